// Tells which part of one version of a value is which part of another.
import { idOf, isObject, isPlainArray, isPlainObject } from "./contents.js";
import { equal, inAnyOrder } from "./equal.js";

/** The parts of a container by their labels, in order. */
export type Children = Map<string, unknown>;

export type Kind = "object" | "list" | "Map" | "Set";

export function containerKind(value: unknown): Kind | undefined {
  if (isPlainArray(value)) return "list";
  if (isPlainObject(value)) return "object";
  if (!isObject(value)) return undefined;
  return value.constructor === Map ? "Map" : value.constructor === Set ? "Set" : undefined;
}

function spelledOut(_: string, part: unknown) {
  if (part instanceof Map || part instanceof Set) return [...part];
  return typeof part === "bigint" || part instanceof RegExp ? String(part) : part;
}

/** JSON that also tells apart what JSON drops. It cannot be read back. */
export const outlineOf = (value: unknown): string => JSON.stringify(value, spelledOut);

/** Equal values have the same one, so that few need comparing. */
function bucketOf(value: unknown): unknown {
  try {
    return isObject(value) ? outlineOf(value) : value;
  } catch {
    return undefined;
  }
}

/**
 * For each list, a label for each element. Rows with one `id` get one label, and so do other elements that are
 * equal. Within a list no label repeats: the second of two equal elements is the second in every list.
 */
export function labelsOf(...lists: (readonly unknown[])[]): string[][] {
  const buckets = new Map<unknown, [isRow: boolean, example: unknown, number: number][]>();
  let count = 0;

  const numberOf = (element: unknown) => {
    const id = idOf(element);
    const isRow = id !== undefined;
    const value = isRow ? id : element;
    const bucket = bucketOf(value);
    const known = buckets.get(bucket) ?? [];
    const found = known.find(([wasRow, example]) => wasRow === isRow && equal(example, value, inAnyOrder));
    if (found) return found[2];
    known.push([isRow, value, ++count]);
    buckets.set(bucket, known);
    return count;
  };

  return lists.map((list) => {
    const counts = new Map<number, number>();
    return Array.from(list, (element) => {
      const number = numberOf(element);
      counts.set(number, (counts.get(number) ?? 0) + 1);
      return `${number}#${counts.get(number)}`;
    });
  });
}

/**
 * Whether `after` is `before` with some elements changed where they stand, as in a pair of coordinates or a row
 * without an `id`: nothing was added, taken out or moved.
 */
export function isChangedInPlace(before: readonly unknown[], after: readonly unknown[]): boolean {
  if (before.length !== after.length) return false;
  const places = [...before.keys()].filter((index) => !equal(before[index], after[index], inAnyOrder));
  const [gone = [], come = []] = [before, after].map((list) => places.map((index) => list[index]));
  if ([...gone, ...come].some(hasId)) return false;
  const [goneLabels, comeLabels] = labelsOf(gone, come);
  const moved = new Set(goneLabels);
  return !comeLabels?.some((label) => moved.has(label));
}

const hasId = (element: unknown) => idOf(element) !== undefined;

/** Where an element repeats, in the list or in each line of a grid, only its index tells it from the others. */
function goByIndex([first = [], ...others]: unknown[][], labels: string[][]): boolean {
  const lists = [first, ...others];
  if (lists.some((list) => list.length !== first.length || list.some(hasId))) return false;
  const repeats = labels.some((list) => list.some((label) => label.endsWith("#2")));
  const isGrid = first.every((line) => Array.isArray(line) && new Set(line).size < line.length);
  return repeats || isGrid || others.every((list) => isChangedInPlace(first, list));
}

export interface Pairing {
  /** For each of the values, its parts. One of another kind has none. */
  sides: Children[];
  /** The labels say where a part stands, as a property's name does, and not what it is. */
  isByName: boolean;
  /** A container of that kind, with these parts. */
  build(children: Iterable<readonly [string, unknown]>): unknown;
  /** The step to a part in a path, as an error shows it. */
  stepTo(label: string, part: unknown): string;
}

/** Pairs the parts of several versions of a container. The first is the one that the others were made from. */
export function pairChildren(kind: Kind, values: unknown[]): Pairing {
  const ofKind = values.map((value) => (containerKind(value) === kind ? value : undefined));
  if (kind === "object") {
    return {
      sides: ofKind.map((value) => new Map(Object.entries(value ?? {}))),
      isByName: true,
      build: Object.fromEntries,
      stepTo: (name) => `.${name}`,
    };
  }

  const isMap = kind === "Map";
  const lists = ofKind.map((value) => [...((value as Set<unknown> | undefined)?.values() ?? [])]);
  // A Map's values go by their keys, which may be objects that are equal only in their contents.
  const named = isMap
    ? ofKind.map((value) => [...((value as Set<unknown> | undefined)?.keys() ?? [])])
    : lists;
  const labels = labelsOf(...named);
  const isByIndex = kind === "list" && goByIndex(lists, labels);
  const keys = new Map<string, unknown>();
  const sides = lists.map((list, side) => {
    const labelled = list.map((part, index) => {
      const label = isByIndex ? `${index}` : (labels[side]?.[index] as string);
      if (isMap) keys.set(label, named[side]?.[index]);
      return [label, part] as const;
    });
    return new Map(labelled);
  });
  return {
    sides,
    isByName: isMap || isByIndex,
    build(children) {
      if (isMap) return new Map(Array.from(children, ([label, part]) => [keys.get(label), part]));
      const parts = Array.from(children, ([, part]) => part);
      return kind === "Set" ? new Set(parts) : parts;
    },
    stepTo: (label, part) => `[${isByIndex ? label : String(isMap ? keys.get(label) : `id ${idOf(part)}`)}]`,
  };
}
