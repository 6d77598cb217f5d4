import type { Entries } from "../../protocol.js";
import type { HandlerStorage } from "../storage.js";
import { fromColumn, toColumn } from "./escape.js";
import { CHANGES, CLOCK, LIST, MAX_CHANGES, READ } from "./statements.js";
import { type Database, withUpkeep } from "./upkeep.js";
import { createWrite } from "./write.js";

export type { Database };

/** Where a listing finds nothing, it has one row with a clock and no key. */
interface EntryRow {
  clock: string | null;
  key: string | null;
  version: string | null;
  text: string | null;
}

type ChangeRow = { clock: string; swept: string } & ({ key: string; version: string } | { key: null });

const clockIn = (rows: { clock: string | null }[]) => Number(rows[0]?.clock ?? 0);

const entriesIn = (rows: EntryRow[]): Entries => ({
  clock: clockIn(rows),
  entries: rows.flatMap(({ key, version, text }) =>
    key === null ? [] : { key: fromColumn(key), version, text: text && fromColumn(text) },
  ),
});

/** Keeps a handler's entries in PostgreSQL, in tables that it makes on first use. */
export function postgres(db: Database): HandlerStorage {
  if (typeof db?.query !== "function") throw new TypeError("Holdfast needs a pg pool or a PGlite database");
  const query = withUpkeep(db);

  return {
    read: async (user, keys) =>
      entriesIn(await query<EntryRow>(READ, [toColumn(user), JSON.stringify(keys.map(toColumn))])),

    async list(user, { prefix, after, keysOnly }) {
      const params = [toColumn(user), toColumn(prefix), after && toColumn(after), keysOnly];
      const rows = await query<EntryRow & { more: boolean | null }>(LIST, params);
      return { ...entriesIn(rows), more: !!rows.at(-1)?.more };
    },

    async changes(user, since) {
      const latest = clockIn(await query<{ clock: string }>(CLOCK, [toColumn(user)]));
      // A clock that has gone back is that of a restored backup, or of a user who was deleted.
      if (latest <= since) return { clock: latest, changed: latest === since ? [] : null };
      const rows = await query<ChangeRow>(CHANGES, [toColumn(user), `${since}`]);
      const isComplete = rows.length <= MAX_CHANGES && Number(rows[0]?.swept) <= since;
      const changed = rows.flatMap((row) =>
        row.key === null ? [] : { key: fromColumn(row.key), version: row.version },
      );
      return { clock: clockIn(rows), changed: isComplete ? changed : null };
    },

    write: createWrite(query),
  };
}
