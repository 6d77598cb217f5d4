import { idOf } from "../../core/values/share.js";

/** For each of `wanted`, the one of `rows` that has its id. There is no answer unless ids tell all of `rows` apart. */
export function matchById(rows: unknown[], wanted: unknown[]): unknown[] | undefined {
  const byId = new Map(rows.map((row) => [idOf(row), row]));
  if (byId.size < rows.length || byId.has(undefined)) return undefined;
  return wanted.map((row) => {
    const id = idOf(row);
    const match = byId.get(id);
    // In two places, one edit would change both.
    byId.delete(id);
    return match;
  });
}
