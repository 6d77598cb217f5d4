import { idOf } from "../../core/values/contents.js";

/** There is no answer unless ids tell all of `rows` apart. */
export function rowsById(rows: unknown[]): Map<unknown, unknown> | undefined {
  const byId = new Map(rows.map((row) => [idOf(row), row]));
  return byId.size < rows.length || byId.has(undefined) ? undefined : byId;
}

/** For each of `wanted`, the one of `rows` that has its id. */
export function matchById(rows: unknown[], wanted: unknown[]): unknown[] | undefined {
  const byId = rowsById(rows);
  if (!byId) return undefined;
  return wanted.map((row) => {
    const id = idOf(row);
    const match = byId.get(id);
    // In two places, one edit would change both.
    byId.delete(id);
    return match;
  });
}
