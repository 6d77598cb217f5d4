// Gives a stored JSON value the form of the app's own state, and makes new objects only where the two differ.
import { idOf, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import { merge } from "../../core/values/merge.js";
import { share } from "../../core/values/share.js";
import type { Mirror } from "./mirror.js";
import { matchById } from "./rows.js";

type Level = Record<string, unknown>;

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
  if (equal(copy, live)) return stored.map((row, at) => rebuild(live[at], row, mirror));
  // Rows hold more than JSON does, such as dates, and only their contents tell which have moved.
  return share(live, merge(copy, deepCopy(stored), live));
}

/** `live`, changed so that its copy is `stored`. It changes neither, and holds no object of `stored`. */
export function rebuild(live: unknown, stored: unknown, mirror: Mirror, { isRoot = false } = {}): unknown {
  const copy = mirror.copy(live);
  if (equal(copy, stored)) return live;
  if (isPlainArray(live) && isPlainArray(copy) && isPlainArray(stored))
    return rebuildRows(live, copy, stored, mirror);
  // A whole state is no row, even if it has an `id`.
  const isSameThing = isPlainObject(copy) && isPlainObject(stored) && (isRoot || idOf(copy) === idOf(stored));
  return isSameThing && isPlainObject(live) && !("toJSON" in live)
    ? rebuildProperties(live, copy, stored, mirror)
    : deepCopy(stored);
}
