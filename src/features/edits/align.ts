// Brings a draft in line with a value by changing it in place, so that the parts which a component holds stay live.
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { idOf } from "../../core/values/share.js";
import { isEqual, snapshot } from "../objects/values.js";
import { labelsOf } from "./rows.js";

/** What a framework's drafts are made of. */
export interface Material {
  /** A deep copy that may go into a draft. */
  copy<T>(value: T): T;
  /** Whether the app put this object in. It may be a constant, such as an option of a `<select>`. */
  isForeign(part: object): boolean;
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
    // Once "__proto__" is an own property, assigning to it is safe.
    if (name === "__proto__")
      Object.defineProperty(draft, name, { writable: true, enumerable: true, configurable: true });
    draft[name] = part;
  }
}

function alignElements(draft: unknown[], value: unknown[], align: Align) {
  const parts = [...draft];
  const [labels = [], wantedLabels = []] = labelsOf(snapshot(parts), value);
  const byLabel = new Map(labels.map((label, index) => [label, parts[index]]));
  const wanted = new Set(wantedLabels);
  // Rows without an id that have changed are paired in their order.
  const unmatched = parts
    .filter((part, at) => !wanted.has(labels[at] as string) && idOf(part) === undefined)
    .reverse();
  for (const [index, label] of wantedLabels.entries()) {
    const isNewRow = idOf(value[index]) !== undefined;
    const part = align(byLabel.has(label) || isNewRow ? byLabel.get(label) : unmatched.pop(), value[index]);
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

/** Returns `draft`, made equal to `value`, or a copy of `value` to take its place. */
export function alignDraft<T>(draft: T, value: T, { copy, isForeign }: Material): T {
  /** An object that stands in two places is changed for the first alone. */
  const visited = new Set<object>();
  const align: Align = (part, wanted) => {
    if (!isObject(part) || !isObject(wanted)) return copy(wanted);
    const id = idOf(part);
    const isSameRow = id === idOf(wanted) && !visited.has(part);
    const mayChange = !Object.isFrozen(part) && (id !== undefined || !isForeign(part));
    visited.add(part);
    if (isSameRow && mayChange && alignInside(part, wanted, align)) return part;
    if (isEqual(snapshot(part), wanted, { ordered: true })) return part;
    // What filter() gave is the app's own array, but its rows are still ours.
    if (isSameRow && !mayChange && (isPlainArray(part) || isPlainObject(part))) {
      return align(Object.assign(copy(Array.isArray(part) ? [] : {}), part), wanted);
    }
    return copy(wanted);
  };
  return align(draft, value) as T;
}
