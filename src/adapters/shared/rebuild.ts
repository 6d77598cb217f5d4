// Gives a stored JSON value the form of the app's own state, and makes new objects only where the two differ.
import { isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { idOf, share } from "../../core/values/share.js";
import { mergeEdit } from "../../features/edits/merge.js";
import { snapshot } from "../../features/objects/values.js";
import type { Mirror } from "./mirror.js";
import { matchById } from "./rows.js";

type Level = Record<string, unknown>;

/** Ordered equality for JSON. It needs no record of what it has met, which is most of what `isEqual` costs. */
export function isSameJson(json: unknown, other: unknown): boolean {
  if (Object.is(json, other)) return true;
  if (isPlainArray(json) && isPlainArray(other))
    return json.length === other.length && json.every((part, index) => isSameJson(part, other[index]));
  if (!isPlainObject(json) || !isPlainObject(other)) return false;
  const [names, others] = [Object.keys(json), Object.keys(other)];
  return (
    names.length === others.length &&
    names.every((name, index) => name === others[index] && isSameJson(json[name], other[name]))
  );
}

function rebuildProperties(live: Level, copy: Level, stored: Level, mirror: Mirror): Level {
  const own = (name: string) => (Object.hasOwn(live, name) ? live[name] : undefined);
  const entries = Object.entries(stored).map(([name, part]) => [name, rebuild(own(name), part, mirror)]);
  // JSON leaves these out, as it does functions.
  const unstored = Object.keys(live).filter(
    (name) => !Object.hasOwn(copy, name) && !Object.hasOwn(stored, name),
  );
  return Object.fromEntries([...entries, ...unstored.map((name) => [name, live[name]])]);
}

function rebuildRows(live: unknown[], copy: unknown[], stored: unknown[], mirror: Mirror): unknown {
  const places = copy.map((row, index) => ({ id: idOf(row), index }));
  const matches = matchById(places, stored) as typeof places | undefined;
  if (matches) return stored.map((row, at) => rebuild(live[matches[at]?.index ?? -1], row, mirror));
  if (isSameJson(copy, live)) return stored.map((row, at) => rebuild(live[at], row, mirror));
  // Rows hold more than JSON does, such as dates, and only their contents tell which have moved.
  return share(live, mergeEdit(copy, snapshot(stored), live));
}

/** `live`, changed so that its copy is `stored`. It changes neither, and holds no object of `stored`. */
export function rebuild(live: unknown, stored: unknown, mirror: Mirror, { isRoot = false } = {}): unknown {
  const copy = mirror.copy(live);
  if (isSameJson(copy, stored)) return live;
  if (isPlainArray(live) && isPlainArray(copy) && isPlainArray(stored))
    return rebuildRows(live, copy, stored, mirror);
  // A whole state is no row, even if it has an `id`.
  const isSameThing = isPlainObject(copy) && isPlainObject(stored) && (isRoot || idOf(copy) === idOf(stored));
  return isSameThing && isPlainObject(live) && !("toJSON" in live)
    ? rebuildProperties(live, copy, stored, mirror)
    : snapshot(stored);
}
