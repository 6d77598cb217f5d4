// How a change to a field becomes an updater of its key.

import type { Operation, Traits } from "../../core/key/inside.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import { writesTo } from "../../core/values/probe.js";
import { idOf } from "../../core/values/share.js";
import { type Anchor, type Ground, locate } from "./anchor.js";
import { isIndex, readPath, removePath, writePath } from "./path.js";

export type Change = (current: unknown) => unknown;

/** Unlike `removePath` it closes the gap in an array, whose type has no room for a null. */
function without(whole: unknown, path: string[]): unknown {
  const above = path.slice(0, -1);
  const level = readPath(whole, above);
  if (!Array.isArray(level)) return removePath(whole, path);
  const others = level.filter((_, index) => `${index}` !== path.at(-1));
  return writePath(whole, above, others);
}

/** Unlike `writePath` it never replaces an array, as it would for the -1 of a search that found nothing. */
function withPart(whole: unknown, path: string[], part: unknown): unknown {
  let level = whole;
  for (const name of path) {
    if (Array.isArray(level) && !isIndex(name)) throw new TypeError(`"${name}" is not an index of an array`);
    level = readPath(level, [name]);
  }
  return writePath(whole, path, part);
}

/** Makes `change` to the part that the anchors were made for. */
export function atAnchors(anchors: Anchor[], ground: Ground, change: Change): Change {
  let removes = false;
  return (whole) => {
    const path = locate(whole, anchors, ground);
    if (!path && removes) return whole;
    if (!path) throw new Error(`"${anchors.map(({ name }) => name).join(".")}" was removed meanwhile`);
    const part = change(readPath(whole, path));
    removes = part === undefined;
    return removes ? without(whole, path) : withPart(whole, path, part);
  };
}

/** As on a key, an updater that edits its argument and returns nothing has made that edit. */
export function keepingEdits(updater: Change): Change {
  let editsInPlace = false;
  return (current) => {
    const before = deepCopy(current);
    const result = updater(current);
    if (result !== undefined) return result;
    editsInPlace ||= !equal(before, current) || writesTo(current, updater);
    return editsInPlace ? current : undefined;
  };
}

/** Later writes may be anchored to a part that this one adds, to what it moves up, or to an id that it gives. */
export const onlyOverwrites = (before: unknown, after: unknown, path: string[]): boolean =>
  before !== undefined && after !== undefined && idOf(before) === idOf(after) && path.at(-1) !== "id";

/** Where an operation overwrites a part that was there already. It begins with the place of each part that holds it. */
const placeOf = (operation: Operation<unknown> | undefined) => (operation as { place?: string })?.place;

/** The traits of a write that makes the earlier ones within its place needless. */
export function superseding(anchors: Anchor[]): Traits<unknown> & { place: string } {
  const place = anchors.map(({ name, id }) => JSON.stringify([name, String(id)])).join("");
  return {
    place,
    prune(pending) {
      // Any other updater may have read that part, so the search ends there.
      let start = pending.length;
      while (placeOf(pending[start - 1])) start--;
      return pending.filter((operation, index) => index < start || !placeOf(operation)?.startsWith(place));
    },
  };
}
