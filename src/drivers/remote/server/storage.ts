import type { Changes, Comparison, Differences, Entries, Page, Standing, Turn, Write } from "../protocol.js";
import type { Limits } from "./limits.js";

/** The most bytes of entries in one answer, unless its first has more. */
export const ANSWER_BYTES = 2_000_000;

/** The new version of a write that was made, or why it was not. */
export type Result = { version: string } | "conflict" | "full";

export interface Range {
  prefix: string;
  after: string | null;
  /** Leaves each text empty. */
  keysOnly: boolean;
}

/** Where a handler keeps entries. Get one from `postgres()`: its members are not public. */
export interface HandlerStorage {
  /** Answers the first of the keys, and as many more as suit one answer. */
  read(user: string, keys: string[]): Promise<Entries>;
  list(user: string, range: Range): Promise<Page>;
  changes(user: string, since: number): Promise<Changes>;
  standing(user: string, writer: string): Promise<Standing>;
  compare(user: string, comparison: Comparison): Promise<Differences>;
  /**
   * Each write stands or falls alone. A `turn` that has been taken changes nothing: it gives the results that it
   * gave then, or none once its writer has taken another.
   */
  write(user: string, writes: Write[], limits: Limits, turn?: Turn): Promise<Result[]>;
  /** The same, and at no further cost the entries of those `keys` that are small, as they were just before. */
  writeAndRead(
    user: string,
    writes: Write[],
    limits: Limits,
    turn: Turn | undefined,
    keys: string[],
  ): Promise<{ results: Result[]; found?: Entries }>;
}
