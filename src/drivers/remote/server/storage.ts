import type { Changes, Entries, Page, Turn, Write } from "../protocol.js";
import type { Limits } from "./limits.js";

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
  /**
   * Each write stands or falls alone. A `turn` that has been taken changes nothing: it gives the results that it
   * gave then, or none once its writer has taken another.
   */
  write(user: string, writes: Write[], limits: Limits, turn?: Turn): Promise<Result[]>;
}
