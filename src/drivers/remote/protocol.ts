// What the driver and the handler say to each other: see docs/remote.md.
import { sha256 } from "./sha256.js";

/** Carries a tag of the signed-in user. It also tells the handler's answers from those of a proxy or another page. */
export const USER_HEADER = "holdfast-user";

/** Lets a page tell users apart without learning an id, which may be a secret. */
export const tagOf = (user: string): string =>
  btoa(String.fromCharCode(...sha256(JSON.stringify(user)).subarray(0, 15)));

export const JSON_TYPE = "application/json";
/** For the same JSON, where a framework's parser stands before the handler. It leaves this type alone. */
export const OWN_TYPE = "application/vnd.holdfast+json";

/** The most keys or writes in one request, and the most bytes in its body, unless one value is allowed more. */
export const MAX_BATCH = 1000;
export const MAX_BATCH_BYTES = 4 * 1024 * 1024;

/** The clear marker of the store that has this entry or row, if it is one: see docs/format.md. */
export function markerFor(key: string): string | undefined {
  const root = key.match(/^([^:#]+)(:|#rows-)/)?.[1];
  return root && `${root}#cleared`;
}

export const isMarker = (key: string): boolean => /^[^:#]+#cleared$/.test(key);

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
  /**
   * The latest version among the removals that the answer shows no version for, or 0. A server that tells this also
   * promises that each version is the clock of its write.
   */
  removed?: number;
}

export interface Page extends Entries {
  /** Whether entries follow the last of these. */
  more: boolean;
}

export interface Written {
  outcomes: Outcome[];
  /** Some of the `keys` that the request named, and of the entries that were in the way of its writes. */
  found?: Entries;
}

export interface Changes {
  clock: number;
  /** `null` if anything may have changed. */
  changed: { key: string; version: string }[] | null;
  /** The latest version, up to the clock that was asked about, which an entry or a tombstone still has. */
  kept?: number;
  /** The latest version among the tombstones and expired entries that have been swept away. */
  swept?: number;
}

/** Begins the name of a writer that is a device, which may be away for weeks. Pages never push it out of the server's mind. */
export const DEVICE_PREFIX = "device-";

export interface Standing {
  clock: number;
  /** The writer's latest turn, or 0. */
  turn: number;
}

/** A device's entries, in short. */
export interface Comparison {
  /** From `sumsOf`. */
  sums: number[];
  /** The device has the texts up to this version. */
  since: number;
  /** The last version of the page before, or 0. */
  after: number;
}

/** The entries of the buckets that differ, by version. Those up to `since` come without their text. */
export interface Differences extends Page {
  differing: number[];
}

/** Keeps each sum a safe integer. */
export const SUM_MODULUS = 2_147_483_647;

/** No version is used twice, so two sides whose versions add up alike in a bucket hold the same entries there. */
export function sumsOf(versions: Iterable<number>, buckets: number): number[] {
  const sums: number[] = Array(buckets).fill(0);
  for (const version of versions) (sums[version % buckets] as number) += version % SUM_MODULUS;
  return sums;
}

/** The version in an `ETag` or `If-Match` header. A weak tag has none. */
export const versionIn = (tag: string | null): string | undefined => tag?.match(/^"([!#-~]+)"$/)?.[1];
