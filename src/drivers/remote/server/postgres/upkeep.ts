// Makes the tables and sweeps them, in passing: a serverless host runs no timer between requests.
import { INSPECT, PREPARE } from "./schema.js";
import { SWEEP, SWEEP_ROWS } from "./statements.js";

/** What is used of a `pg` pool, of PGlite, or of Neon's `neon(url)`, which gives the rows alone. */
export interface Database {
  query(text: string, params: unknown[]): PromiseLike<{ rows: unknown[] } | unknown[]>;
}

export type Query = <Row>(text: string, params: unknown[]) => Promise<Row[]>;

const SWEEP_INTERVAL = 60_000;

async function prepare(query: Query) {
  const [found] = await query<{ is_due: boolean; exposed: string | null }>(INSPECT, []);
  if (found?.is_due) await query(PREPARE, []);
  if (!found?.exposed) return;
  const revoke = `REVOKE ALL ON holdfast_users, holdfast_entries, holdfast_writers FROM ${found.exposed}`;
  console.warn(
    found.is_due
      ? `Holdfast has closed its tables to the database's default grants: ${revoke}`
      : `The database's default grants open Holdfast's tables to other roles. As their owner, run: ${revoke}`,
  );
}

export function withUpkeep(db: Database): Query {
  let prepared: Promise<void> | undefined;
  let nextSweep = 0;

  const query: Query = async <Row>(text: string, params: unknown[]) => {
    const result = await db.query(text, params);
    return (Array.isArray(result) ? result : result.rows) as Row[];
  };

  const sweepIfDue = async () => {
    if (performance.now() < nextSweep) return;
    nextSweep = performance.now() + SWEEP_INTERVAL;
    const users = await query<{ keys: string }>(SWEEP, []);
    // One request does a bounded share, and the next goes on.
    if (users.reduce((sum, { keys }) => sum + Number(keys), 0) === SWEEP_ROWS) nextSweep = 0;
  };

  return async (text, params) => {
    try {
      prepared ??= prepare(query);
      await prepared;
      await sweepIfDue();
      return await query(text, params);
    } catch (error) {
      // The database may have been away, or come back empty.
      prepared = undefined;
      throw error;
    }
  };
}
