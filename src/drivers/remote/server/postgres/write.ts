// A busy server's writes share statements, and so the cost of a round trip and a commit. None waits for company.
import { inBatches } from "../../batches.js";
import type { HandlerStorage, Result } from "../storage.js";
import { toColumn } from "./escape.js";
import { WRITE } from "./statements.js";
import type { Query } from "./upkeep.js";

interface Call {
  user: string;
  /** The arguments of the database's function. */
  json: string;
}

const resultsIn = (json: string): Result[] =>
  (JSON.parse(json) as string[]).map((result) =>
    result === "conflict" || result === "full" ? result : { version: result },
  );

/** Statements that lock users in one order cannot deadlock. */
const byUser = (a: Call, b: Call) => Number(a.user > b.user) - Number(a.user < b.user);

export function createWrite(query: Query): HandlerStorage["write"] {
  const run = async (calls: Call[]) => {
    const sorted = [...calls].sort(byUser);
    const rows = await query<{ results: string }>(WRITE, [`[${sorted.map(({ json }) => json).join()}]`]);
    return new Map(rows.map(({ results }, index) => [sorted[index], resultsIn(results)]));
  };

  const join = inBatches(
    async (calls: Call[]) => {
      const results = await run(calls).catch((error) => {
        if (calls.length === 1) throw error;
        return undefined;
      });
      return calls.map((call) => results?.get(call));
    },
    ({ json }) => json.length,
  );

  return async (user, writes, { userEntries, userBytes }, turn) => {
    const json = JSON.stringify({
      who: toColumn(user),
      writes: writes.map(({ key, version, text, ttl }) => ({
        key: toColumn(key),
        version: version && toColumn(version),
        text: text && toColumn(text),
        ttl,
      })),
      // JSON has no number for Infinity.
      max_entries: `${userEntries}`,
      max_bytes: `${userBytes}`,
      writer: turn?.writer,
      turn: turn?.number,
    });
    const call = { user, json };
    // Where a shared statement fails, each call gets its own, so that one user cannot fail another's write.
    return (await join(call)) ?? ((await run([call])).get(call) as Result[]);
  };
}
