// An edit is the difference between two values. It is made again on a third, which another tab may have changed.
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { equal } from "../../core/values/equal.js";
import { idOf } from "../../core/values/share.js";
import { type Merge, mergeLists } from "./merge-lists.js";

type Level = Record<string, unknown>;

const areAll = (kind: unknown, ...values: unknown[]) =>
  values.every((value) => isObject(value) && value.constructor === kind);

/** Whether `later` is a later state of the object `earlier`, and not something else in its place. */
const isSameThing = (earlier: unknown, later: unknown) =>
  (isPlainArray(earlier) && isPlainArray(later)) ||
  (isPlainObject(earlier) && isPlainObject(later) && idOf(earlier) === idOf(later));

/** An object of that kind with nothing in it, for what both sides have added under one name. */
function emptyLike(value: unknown): unknown {
  if (isPlainArray(value)) return [];
  return idOf(value) === undefined ? {} : { id: idOf(value) };
}

function mergeProperties(before: Level, after: Level, current: Level, merge: Merge): Level {
  const merged = new Map(Object.entries(current));
  for (const name of Object.keys(before)) if (!Object.hasOwn(after, name)) merged.delete(name);
  for (const [name, ours] of Object.entries(after)) {
    const wasThere = Object.hasOwn(before, name);
    const earlier = wasThere ? before[name] : undefined;
    const theirs = merged.get(name);
    if (wasThere && equal(earlier, ours)) continue;
    // An edit inside something that has gone is dropped.
    if (isSameThing(earlier, ours) && !merged.has(name)) continue;
    const haveBothAdded = !isObject(earlier) && isSameThing(ours, theirs);
    merged.set(name, merge(haveBothAdded ? emptyLike(ours) : earlier, ours, theirs));
  }
  return Object.fromEntries(merged);
}

const asRows = (map: unknown) => Array.from(map as Map<unknown, unknown>, ([id, value]) => ({ id, value }));

function mergeParts(before: unknown, after: unknown, current: unknown, merge: Merge): unknown {
  if (areAll(Set, before, after, current)) {
    const [earlier, ours, theirs] = [before, after, current].map((set) => [...(set as Set<unknown>)]);
    return new Set(mergeLists(earlier ?? [], ours ?? [], theirs ?? [], merge));
  }
  if (areAll(Map, before, after, current)) {
    const rows = mergeLists(asRows(before), asRows(after), asRows(current), merge) as ReturnType<
      typeof asRows
    >;
    return new Map(rows.map(({ id, value }) => [id, value]));
  }
  if (!isSameThing(before, after)) return after;
  // They have put another row in its place, or none.
  if (!isSameThing(before, current)) return idOf(before) === undefined ? after : current;
  return Array.isArray(after)
    ? mergeLists(before as unknown[], after, current as unknown[], merge)
    : mergeProperties(before as Level, after as Level, current as Level, merge);
}

function createMerge(): Merge {
  /** The parts of `after` that are being merged, so that a cycle ends. */
  const open = new Set<unknown>();
  const merge: Merge = (earlier, ours, theirs) => {
    if (equal(earlier, ours)) return theirs;
    if (open.has(ours) || equal(earlier, theirs)) return ours;
    open.add(ours);
    const merged = mergeParts(earlier, ours, theirs, merge);
    open.delete(ours);
    return merged;
  };
  return merge;
}

/**
 * `current`, with the edit that turned `before` into `after`. It changes none of them, and may hold their parts.
 * The rules are in docs/edits.md.
 */
export const mergeEdit = <T>(before: T, after: T, current: T): T =>
  createMerge()(before, after, current) as T;

/** As `mergeEdit`, for the whole state of an app, which is no row even if it has an `id`. */
export function mergeStates<T>(before: T, after: T, current: T): T {
  const areObjects = isPlainObject(before) && isPlainObject(after) && isPlainObject(current);
  return areObjects
    ? (mergeProperties(before, after, current, createMerge()) as T)
    : mergeEdit(before, after, current);
}
