// How a change to a field becomes an updater of its key.

import type { Operation, Traits, Updater } from "../../core/key/inside.js";
import { idOf } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import { mayEdit, writesTo } from "../../core/values/probe.js";
import { type Anchor, locate } from "./anchor.js";
import { isIndex, readPath, removePath, writePath } from "./path.js";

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
export function atAnchors(anchors: Anchor[], change: Updater<unknown>): Updater<unknown> {
  const dotted = anchors.map(({ name }) => name).join(".");
  let removes = false;
  return (whole, rebasing) => {
    const { made, onConflict } = rebasing ?? {};
    const path = locate(whole, anchors);
    if (!path) {
      if (removes) return whole;
      if (!onConflict || !made || anchors[0]?.isLoading) throw new Error(`"${dotted}" was removed meanwhile`);
      onConflict(`.${dotted}`, made);
      return whole;
    }
    const within =
      onConflict &&
      ((inner: string, lost: unknown) =>
        onConflict(`.${dotted}${inner}`, lost === undefined ? lost : withPart(whole, path, lost)));
    const part = change(readPath(whole, path), { ...rebasing, onConflict: within });
    removes = part === undefined;
    return removes ? without(whole, path) : withPart(whole, path, part);
  };
}

/** An updater that returns nothing is taken as on a key. `fallback` gives the part's default. */
export function keepingEdits(
  updater: (current: unknown) => unknown,
  fallback: () => unknown,
): Updater<unknown> {
  let editsInPlace = false;
  return (current) => {
    const before = deepCopy(current);
    const result = updater(current);
    if (result !== undefined) return result;
    editsInPlace ||=
      mayEdit(updater, current, fallback()) || !equal(before, current) || writesTo(current, updater);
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
