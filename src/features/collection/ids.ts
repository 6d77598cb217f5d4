import type { RowId } from "./types.js";

export const isId = (id: unknown): id is RowId => typeof id === "string" || Number.isFinite(id);

/** A row is stored under its id as JSON, so that 1 and "1" stay apart. */
export function nameOf(id: unknown): string {
  if (!isId(id)) throw new TypeError(`Holdfast needs a string or a number as a row's id, not ${String(id)}`);
  return JSON.stringify(id);
}
