import { inBatches } from "../../batches.js";
import type { Entries } from "../../protocol.js";
import type { HandlerStorage, Result } from "../storage.js";
import { fromColumn, toColumn } from "./escape.js";
import {
  CHANGES,
  CLOCK,
  COMPARE,
  KEEP_DEVICES,
  LIST,
  MAX_CHANGES,
  READ,
  STANDING,
  WRITE,
} from "./statements.js";
import { type Database, type Query, withUpkeep } from "./upkeep.js";

export type { Database };

/** Where a listing finds nothing, it has one row with a clock and no key. */
interface EntryRow {
  clock: string | null;
  key: string | null;
  version: string | null;
  text: string | null;
  removed?: string | null;
}

type ChangeRow = { clock: string; swept: string; kept: string | null } & (
  | { key: string; version: string }
  | { key: null }
);

const clockIn = (rows: { clock: string | null }[]) => Number(rows[0]?.clock ?? 0);

const entriesIn = (rows: EntryRow[]): Entries => ({
  clock: clockIn(rows),
  entries: rows.flatMap(({ key, version, text }) =>
    key === null ? [] : { key: fromColumn(key), version, text: text && fromColumn(text) },
  ),
});

const withRemoved = (rows: EntryRow[]): Entries => ({
  ...entriesIn(rows),
  removed: Number(rows[0]?.removed ?? 0),
});

interface WriteCall {
  user: string;
  /** The arguments of the database's function. */
  json: string;
}

interface WriteRow {
  results: string;
  found: string | null;
}

const resultsIn = (json: string): Result[] =>
  (JSON.parse(json) as string[]).map((result) =>
    result === "conflict" || result === "full" ? result : { version: result },
  );

/** Statements that lock users in one order cannot deadlock. */
const byUser = (a: WriteCall, b: WriteCall) => Number(a.user > b.user) - Number(a.user < b.user);

/** How many milliseconds a write waits for the statement that is under way. An idle server sends it at once. */
const PATIENCE = 10;

/** A busy server's writes share statements, and so the cost of a round trip and a commit. */
function shareStatements(query: Query): (call: WriteCall) => Promise<WriteRow> {
  const run = async (calls: WriteCall[]) => {
    const sorted = [...calls].sort(byUser);
    const rows = await query<WriteRow>(WRITE, [`[${sorted.map(({ json }) => json).join()}]`]);
    return new Map(rows.map((row, index) => [sorted[index], row]));
  };

  const join = inBatches(
    async (calls: WriteCall[]) => {
      const rows = await run(calls).catch((error) => {
        if (calls.length === 1) throw error;
        return undefined;
      });
      return calls.map((call) => rows?.get(call));
    },
    ({ json }) => json.length,
    PATIENCE,
  );

  // Where a shared statement fails, each call gets its own, so that one user cannot fail another's write.
  return async (call) => (await join(call)) ?? ((await run([call])).get(call) as WriteRow);
}

/** Keeps a handler's entries in PostgreSQL, in tables that it makes on first use. */
export function postgres(db: Database): HandlerStorage {
  if (typeof db?.query !== "function")
    throw new TypeError("Holdfast needs a database with query(), such as a pg pool");
  const query = withUpkeep(db);
  const runWrite = shareStatements(query);

  const writeAndRead: HandlerStorage["writeAndRead"] = async (user, writes, limits, turn, keys) => {
    const json = JSON.stringify({
      who: toColumn(user),
      writes: writes.map(({ key, version, text, ttl }) => ({
        key: toColumn(key),
        version: version && toColumn(version),
        text: text && toColumn(text),
        ttl,
      })),
      // JSON has no number for Infinity.
      max_entries: `${limits.userEntries}`,
      max_bytes: `${limits.userBytes}`,
      writer: turn?.writer,
      turn: turn?.number,
      keys: keys.length ? keys.map(toColumn) : undefined,
    });
    if (turn?.number === 1) await query(KEEP_DEVICES, [toColumn(user)]);
    const { results, found } = await runWrite({ user, json });
    return { results: resultsIn(results), found: found ? entriesIn(JSON.parse(found)) : undefined };
  };

  return {
    read: async (user, keys) =>
      withRemoved(await query<EntryRow>(READ, [toColumn(user), JSON.stringify(keys.map(toColumn))])),

    async list(user, { prefix, after, keysOnly }) {
      const params = [toColumn(user), toColumn(prefix), after && toColumn(after), keysOnly];
      const rows = await query<EntryRow & { more: boolean | null }>(LIST, params);
      return { ...withRemoved(rows), more: !!rows.at(-1)?.more };
    },

    async changes(user, since) {
      const latest = clockIn(await query<{ clock: string }>(CLOCK, [toColumn(user)]));
      // A clock that has gone back is that of a restored backup, or of a user who was deleted.
      if (latest <= since) return { clock: latest, changed: latest === since ? [] : null };
      const rows = await query<ChangeRow>(CHANGES, [toColumn(user), `${since}`]);
      const [kept, swept] = [Number(rows[0]?.kept ?? 0), Number(rows[0]?.swept ?? 0)];
      const isComplete = rows.length > 0 && rows.length <= MAX_CHANGES && swept <= since;
      const changed = rows.flatMap((row) =>
        row.key === null ? [] : { key: fromColumn(row.key), version: row.version },
      );
      return { clock: clockIn(rows), changed: isComplete ? changed : null, kept, swept };
    },

    async standing(user, writer) {
      const rows = await query<{ clock: string; turn: string | null }>(STANDING, [toColumn(user), writer]);
      return { clock: clockIn(rows), turn: Number(rows[0]?.turn ?? 0) };
    },

    async compare(user, { sums, since, after }) {
      const params = [toColumn(user), JSON.stringify(sums), sums.length, `${since}`, `${after}`];
      const rows = await query<EntryRow & { more: boolean | null; differing: string | null }>(
        COMPARE,
        params,
      );
      return {
        ...withRemoved(rows),
        more: !!rows.at(-1)?.more,
        differing: JSON.parse(rows[0]?.differing ?? "[]"),
      };
    },

    write: async (user, writes, limits, turn) => (await writeAndRead(user, writes, limits, turn, [])).results,
    writeAndRead,
  };
}
