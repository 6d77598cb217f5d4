// Tells which element of one version of a list is which element of another.
import { isObject } from "../../core/values/contents.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { idOf } from "../../core/values/share.js";

/** Equal values have equal outlines, so that few need comparing. */
function outlineOf(value: unknown): unknown {
  if (!isObject(value)) return value;
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}

/**
 * For each list, a label for each element. Rows with one `id` get one label, and so do other elements that are
 * equal. Within a list no label repeats: the second of two equal elements is the second in every list.
 */
export function labelsOf(...lists: (readonly unknown[])[]): string[][] {
  const kinds = new Map<unknown, [isRow: boolean, example: unknown, kind: number][]>();
  let kindCount = 0;

  const kindOf = (element: unknown) => {
    const id = idOf(element);
    const isRow = id !== undefined;
    const value = isRow ? id : element;
    const outline = outlineOf(value);
    const known = kinds.get(outline) ?? [];
    const found = known.find(([wasRow, example]) => wasRow === isRow && equal(example, value, inAnyOrder));
    if (found) return found[2];
    known.push([isRow, value, ++kindCount]);
    kinds.set(outline, known);
    return kindCount;
  };

  return lists.map((list) => {
    const counts = new Map<number, number>();
    return Array.from(list, (element) => {
      const kind = kindOf(element);
      counts.set(kind, (counts.get(kind) ?? 0) + 1);
      return `${kind}#${counts.get(kind)}`;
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
  const [gone, come] = [before, after].map((list) => places.map((index) => list[index])) as [
    unknown[],
    unknown[],
  ];
  if ([...gone, ...come].some((element) => idOf(element) !== undefined)) return false;
  const [goneLabels, comeLabels] = labelsOf(gone, come);
  const moved = new Set(goneLabels);
  return !comeLabels?.some((label) => moved.has(label));
}
