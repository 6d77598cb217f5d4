// A field's write may be replayed on a value that another tab has changed. It is anchored to what it was made
// for, so that it follows a row that has moved, and does not rebuild half of one that has gone.
import { isObject } from "../../core/values/contents.js";
import { idOf } from "../../core/values/share.js";
import { isIndex, readPath } from "./path.js";

/** One segment of a path, with what the write found there. */
export interface Anchor {
  name: string;
  /** That of the row at this index. */
  id?: unknown;
  /** How long the array above must still be, for the write to leave no gap that was not meant. */
  minLength?: number;
  /** The path goes on through an object that was there. */
  isLevel?: boolean;
}

/** A default that shows while the value loads says nothing of its rows or levels, so it `isProvisional`. */
export function anchorsOf(whole: unknown, path: string[], isProvisional: boolean): Anchor[] {
  let level = whole;
  return path.map((name, depth) => {
    const above = level;
    level = readPath(above, [name]);
    const anchor: Anchor = { name, isLevel: !isProvisional && depth < path.length - 1 && isObject(level) };
    if (Array.isArray(above) && isIndex(name) && Number(name) <= above.length) {
      anchor.minLength = Math.min(Number(name) + 1, above.length);
      if (!isProvisional) anchor.id = idOf(level);
    }
    return anchor;
  });
}

function nameIn(level: unknown, { name, id, minLength }: Anchor): string | undefined {
  if (!minLength) return name;
  if (!Array.isArray(level)) return undefined;
  if (id === undefined) return level.length >= minLength ? name : undefined;
  const index = idOf(level[Number(name)]) === id ? Number(name) : level.findIndex((row) => idOf(row) === id);
  return index < 0 ? undefined : `${index}`;
}

/** The path in `whole` of what the anchors were made for, or nothing if that has gone. */
export function locate(whole: unknown, anchors: Anchor[]): string[] | undefined {
  const path: string[] = [];
  let level = whole;
  for (const anchor of anchors) {
    const name = nameIn(level, anchor);
    if (name === undefined) return undefined;
    level = readPath(level, [name]);
    if (anchor.isLevel && !isObject(level)) return undefined;
    path.push(name);
  }
  return path;
}
