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
  /** Which of this tab's unsaved rows it is, or -1. An updater that makes its own ids gives it another when replayed. */
  added?: number;
  /** How long the array above must still be, for the write to leave no gap that was not meant. */
  minLength?: number;
  /** The path goes on through an object that was there. */
  isLevel?: boolean;
}

/** What is known of the value that a write is made on. */
export interface Ground {
  /** A default that shows while the value loads says nothing of the rows and levels to come. */
  isLoading: boolean;
  /** The value in storage, without this tab's queued writes. */
  stored(): unknown;
}

/** The rows that this tab's queued writes have added to the list at `path`. */
function addedRows(rows: unknown[], path: string[], ground: Ground): unknown[] {
  const stored = readPath(ground.stored(), path);
  const ids = new Set(Array.isArray(stored) ? stored.map(idOf) : []);
  return rows.filter((row) => !ids.has(idOf(row)));
}

export function anchorsOf(whole: unknown, path: string[], ground: Ground): Anchor[] {
  const { isLoading } = ground;
  let level = whole;
  return path.map((name, depth) => {
    const above = level;
    level = readPath(above, [name]);
    const anchor: Anchor = { name, isLevel: !isLoading && depth < path.length - 1 && isObject(level) };
    if (!Array.isArray(above) || !isIndex(name)) return anchor;
    const index = Number(name);
    if (index < above.length) anchor.minLength = index + 1;
    else if (index === above.length || isLoading) anchor.minLength = index;
    if (isLoading || idOf(level) === undefined) return anchor;
    return {
      ...anchor,
      id: idOf(level),
      added: addedRows(above, path.slice(0, depth), ground).indexOf(level),
    };
  });
}

function nameIn(level: unknown, { name, id, minLength, added = -1 }: Anchor, path: string[], ground: Ground) {
  if (!minLength) return name;
  if (!Array.isArray(level)) return undefined;
  if (id === undefined) return level.length >= minLength ? name : undefined;
  if (idOf(level[Number(name)]) === id) return name;
  const row = level.find((each) => idOf(each) === id) ?? addedRows(level, path, ground)[added];
  return row === undefined ? undefined : `${level.indexOf(row)}`;
}

/** The path in `whole` of what the anchors were made for, or nothing if that has gone. */
export function locate(whole: unknown, anchors: Anchor[], ground: Ground): string[] | undefined {
  const path: string[] = [];
  let level = whole;
  for (const anchor of anchors) {
    const name = nameIn(level, anchor, path, ground);
    if (name === undefined) return undefined;
    level = readPath(level, [name]);
    if (anchor.isLevel && !isObject(level)) return undefined;
    path.push(name);
  }
  return path;
}
