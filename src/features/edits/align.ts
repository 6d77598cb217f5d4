// Brings a draft in line with a value by changing it in place, so that the parts which a component holds stay live.

import { labelsOf } from "../../core/values/children.js";
import { contentsOf, idOf, isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import { fill, put } from "./fill.js";

/** An `overlapping` draft is one of the same key, whose value holds this one's or is held by it. */
export type Owner = "this draft" | "an overlapping draft" | "another draft" | "the app";

/** What a framework's drafts are made of. */
export interface Material {
  /** A deep copy that may go into a draft. */
  copy<T>(value: T): T;
  ownerOf(part: object): Owner;
  /** A copy has taken the place of an object of the app's. */
  onReplaced(part: object, successor: object): void;
}

type Level = Record<string, unknown>;
type Align = (part: unknown, value: unknown) => unknown;

const isInOrder = (names: unknown[], wanted: unknown[]) =>
  names.every((name, index) => name === wanted[index]);

function alignProperties(draft: Level, value: Level, align: Align) {
  for (const name of Object.keys(draft)) if (!Object.hasOwn(value, name)) delete draft[name];
  const mustReorder = !isInOrder(Object.keys(draft), Object.keys(value));
  for (const [name, wanted] of Object.entries(value)) {
    const isThere = Object.hasOwn(draft, name);
    const part = align(isThere ? draft[name] : undefined, wanted);
    if (mustReorder) delete draft[name];
    else if (isThere && Object.is(draft[name], part)) continue;
    put(draft, name, part);
  }
}

/** The elements that the other list lacks, by the label of the last element before them that it has. */
function gapsOf(labels: string[], others: string[]): Map<string, number[]> {
  const common = new Set(others);
  const gaps = new Map<string, number[]>([["", []]]);
  let gap = gaps.get("") as number[];
  for (const [index, label] of labels.entries()) {
    if (common.has(label)) {
      gap = [];
      gaps.set(label, gap);
    } else gap.push(index);
  }
  return gaps;
}

function alignElements(draft: unknown[], value: unknown[], align: Align) {
  const parts = [...draft];
  const [labels = [], wantedLabels = []] = labelsOf(deepCopy(parts), value);
  const byLabel = new Map(labels.map((label, index) => [label, parts[index]]));
  // A row without an id has changed if another stands between the same neighbours. Otherwise it has gone.
  const gone = gapsOf(labels, wantedLabels);
  for (const [after, come] of gapsOf(wantedLabels, labels)) {
    const gap = gone.get(after);
    if (gap?.length !== come.length) continue;
    for (const [place, index] of come.entries())
      byLabel.set(wantedLabels[index] as string, parts[gap[place] as number]);
  }
  for (const [index, label] of wantedLabels.entries()) {
    const part = align(byLabel.get(label), value[index]);
    if (index >= parts.length || !Object.is(parts[index], part)) draft[index] = part;
  }
  if (draft.length > value.length) draft.length = value.length;
}

function alignEntries(draft: Map<unknown, unknown>, value: Map<unknown, unknown>, align: Align) {
  const parts = new Map(draft);
  for (const name of parts.keys()) if (!value.has(name)) draft.delete(name);
  if (!isInOrder([...draft.keys()], [...value.keys()])) draft.clear();
  for (const [name, wanted] of value) {
    const part = align(parts.get(name), wanted);
    if (!draft.has(name) || !Object.is(draft.get(name), part)) draft.set(name, part);
  }
}

function alignMembers(draft: Set<unknown>, value: Set<unknown>, align: Align) {
  const members = [...draft];
  alignElements(members, [...value], align);
  if (draft.size === members.length && isInOrder([...draft], members)) return;
  draft.clear();
  for (const member of members) draft.add(member);
}

/** Returns whether `part` could be made equal to `value`. */
function alignInside(part: object, value: object, align: Align): boolean {
  const areBoth = (kind: unknown) => [part, value].every((each) => Object.getPrototypeOf(each) === kind);
  if (isPlainArray(part) && isPlainArray(value)) alignElements(part, value, align);
  else if (isPlainObject(part) && isPlainObject(value)) alignProperties(part, value, align);
  else if (areBoth(Map.prototype))
    alignEntries(part as Map<unknown, unknown>, value as Map<unknown, unknown>, align);
  else if (areBoth(Set.prototype)) alignMembers(part as Set<unknown>, value as Set<unknown>, align);
  else return false;
  return true;
}

/**
 * Returns `draft`, made equal to `value`, or a copy of `value` to take its place. If `value` `replaces` it, no object
 * is changed, and the copy has those of its parts that are equal.
 */
export function alignDraft<T>(draft: T, value: T, material: Material, replaces = false): T {
  const { copy, ownerOf } = material;
  /** An object that stands in two places is changed for the first alone. */
  const visited = new Set<object>();
  const align: Align = (part, wanted) => {
    if (!isObject(part) || !isObject(wanted)) return copy(wanted);
    const owner = ownerOf(part);
    // One change to it would be saved by both, in one place.
    if (owner === "an overlapping draft") return copy(wanted);
    const id = idOf(part);
    const isSameRow = id === idOf(wanted) && !visited.has(part);
    visited.add(part);
    // Without an id, the app's object may be a constant that another has replaced, such as an option of a <select>.
    const mayChange =
      !replaces &&
      !Object.isFrozen(part) &&
      (owner === "this draft" || (owner === "the app" && id !== undefined));
    if (isSameRow && mayChange && alignInside(part, wanted, align)) return part;
    const isEqualNow = equal(deepCopy(part), wanted);
    if (isEqualNow && !holdsOverlap(part, material)) return part;
    const isSameKind = isPlainArray(part)
      ? isPlainArray(wanted)
      : isPlainObject(part) && isPlainObject(wanted);
    if (!isSameRow || !isSameKind) return copy(wanted);
    // What filter() gave is the app's own array, but its rows are still the draft's.
    const successor = copy(Array.isArray(part) ? [] : {});
    fill(successor, part);
    alignInside(successor, wanted, align);
    if (!replaces && owner === "the app") material.onReplaced(part, successor);
    return successor;
  };
  return align(draft, value) as T;
}

function holdsOverlap(root: object, { ownerOf }: Material): boolean {
  const reached = new Set([root]);
  for (const part of reached) {
    if (ownerOf(part) === "an overlapping draft") return true;
    for (const inner of contentsOf(part) ?? []) if (isObject(inner)) reached.add(inner);
  }
  return false;
}
