// What the driver and the handler say to each other: see docs/remote.md.

/** Carries a tag of the signed-in user. It also tells our answers from any other page's. */
export const USER_HEADER = "holdfast-user";

/** The most keys or writes in one request, and the most bytes in such a request's body. */
export const MAX_BATCH = 1000;
export const MAX_BATCH_BYTES = 4 * 1024 * 1024;

/** What the server holds under a key. A removed entry keeps a version for a while, and then has neither. */
export interface Entry {
  key: string;
  version: string | null;
  text: string | null;
}

/** To be made only if the key's version is still `version`. A `text` of `null` removes. */
export interface Write extends Entry {
  /** In how many milliseconds the entry expires. */
  ttl?: number;
}

/** Names a request that writes, and its repeats. A writer has one under way at a time, and counts them from 1. */
export interface Turn {
  writer: string;
  number: number;
}

/** How one write ended, by the status that it would have had as a request of its own. */
export type Outcome = { status: 204; version: string } | { status: 412 | 413 | 507; error?: string };

export interface Entries {
  /** The user's clock when the entries were read. It grows with each write. */
  clock: number;
  entries: Entry[];
}

export interface Page extends Entries {
  /** Whether entries follow the last of these. */
  more: boolean;
}

export interface Changes {
  clock: number;
  /** `null` if anything may have changed. */
  changed: { key: string; version: string }[] | null;
}

/** The version in an `ETag` or `If-Match` header. A weak tag has none. */
export const versionIn = (tag: string | null): string | undefined => tag?.match(/^"([!#-~]+)"$/)?.[1];
