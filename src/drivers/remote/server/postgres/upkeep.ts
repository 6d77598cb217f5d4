// Makes the tables and sweeps them, in passing: a serverless host runs no timer between requests.
import { PREPARE } from "./schema.js";
import { SWEEP, SWEEP_ROWS } from "./statements.js";

/** What is used of a `pg` pool, or of PGlite. */
export interface Database {
  query(text: string, params: unknown[]): PromiseLike<{ rows: unknown[] }>;
}

export type Query = <Row>(text: string, params: unknown[]) => Promise<Row[]>;

const SWEEP_INTERVAL = 60_000;

export function withUpkeep(db: Database): Query {
  let prepared: PromiseLike<unknown> | undefined;
  let nextSweep = 0;

  const sweepIfDue = async () => {
    if (performance.now() < nextSweep) return;
    nextSweep = performance.now() + SWEEP_INTERVAL;
    const users = (await db.query(SWEEP, [])).rows as { keys: string }[];
    // One request does a bounded share, and the next goes on.
    if (users.reduce((sum, { keys }) => sum + Number(keys), 0) === SWEEP_ROWS) nextSweep = 0;
  };

  return async <Row>(text: string, params: unknown[]) => {
    try {
      prepared ??= db.query(PREPARE, []);
      await prepared;
      await sweepIfDue();
      return (await db.query(text, params)).rows as Row[];
    } catch (error) {
      // The database may have been away, or come back empty.
      prepared = undefined;
      throw error;
    }
  };
}
