// A field's path names a row by its index, and the value may be another by the time that a write is replayed. So a
// write remembers the rows and levels that it was made for: it follows a row that has moved, and does not rebuild
// half of one that has gone.
import { idOf, isObject } from "../../core/values/contents.js";
import { isIndex, readPath } from "./path.js";

/** One segment of a path, with what the write found there. */
export interface Anchor {
  name: string;
  /** That of the row at this index. */
  id?: unknown;
  /** How long the array above must still be, for the write to leave no gap that was not meant. */
  minLength?: number;
  /** The path went on through an object that was stored, and not only in a placeholder. */
  isLevel?: boolean;
  /** The row was in a placeholder, so its id may name nothing that is stored. */
  isLoading?: boolean;
}

export function anchorsOf(whole: unknown, path: string[], isLoading: boolean): Anchor[] {
  let level = whole;
  return path.map((name, depth) => {
    const above = level;
    level = readPath(above, [name]);
    const anchor: Anchor = {
      name,
      isLoading,
      isLevel: !isLoading && depth < path.length - 1 && isObject(level),
    };
    if (!Array.isArray(above) || !isIndex(name)) return anchor;
    const index = Number(name);
    if (index < above.length) anchor.minLength = index + 1;
    else if (index === above.length || isLoading) anchor.minLength = index;
    return { ...anchor, id: idOf(level) };
  });
}

function nameIn(level: unknown, { name, id, minLength, isLoading }: Anchor) {
  if (!minLength) return name;
  if (!Array.isArray(level)) return undefined;
  const byIndex = level.length >= minLength ? name : undefined;
  if (id === undefined || idOf(level[Number(name)]) === id) return byIndex;
  const index = level.findIndex((row) => idOf(row) === id);
  return index >= 0 ? `${index}` : isLoading ? byIndex : undefined;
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
