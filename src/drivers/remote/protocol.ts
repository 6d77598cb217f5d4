// What the driver and the handler say to each other. A server of your own must follow this.
//
// Every request goes to the driver's `url`, with a query. Bodies and the query's values are JSON, so the prefix `app:`
// is `?entries=%22app%3A%22`. A version is a string, and is never used twice. A clock is a whole number that grows
// with each of the user's writes. The capitalised names are the types below.
//
//   POST ?read                     { keys } -> Entries, with one for each key. The answer may end early, but not before
//                                  the first key that is no clear marker. The driver asks for the rest.
//   GET  ?entries=prefix&after=key -> Page, of the entries that are present and start with `prefix`, in a fixed order.
//                                  The first page has no `after`, and is the one that tells `removed`.
//   GET  ?keys=prefix&after=key    The same, with each `text` empty.
//   GET  ?since=clock              -> 204 if nothing has changed, or else Changes. `changed` is null if `swept` is
//                                  after `since`. Our handler also sends null if over 500 keys have changed.
//   POST ?write                    { writes: Write[], keys? } -> { outcomes: Outcome[] }, one for each write. With
//                                  `keys`, the answer may also have the fields of Entries: see `Written.found`.
//   POST ?recall&writer=id&turn=n  {} -> { versions }: for each write of that turn the version that it made, or null.
//                                  If the turn has not arrived, the list is empty and the turn is used up.
//   GET  ?standing=writer          -> Standing
//   POST ?compare                  Comparison -> Differences, of entries with a version above `after`.
//   PUT  ?key=key&ttl=ms           The text -> 204 with the new version as its ETag, or 412, 413 or 507. Both need
//   DELETE ?key=key                If-Match with the version in quotes, or `If-None-Match: *`, and otherwise get 428.
//
// Pages of release 54f1b8e write single entries by PUT and DELETE. Some hosts judge If-Match themselves or rewrite
// ETag, so the driver writes by POST. It uses PUT only for a value of over 4 MiB, which that release's handler takes
// in no other way.
//
// Headers and sizes. Each answer to a signed-in user has the header Holdfast-User: see `tagOf`. The driver sends it
// too, and a request with another user's tag gets 409. For a driver with no `user`, any tag that is constant for the
// user will do. A POST has one of the two types below, and keeps to MAX_BATCH and MAX_BATCH_BYTES. A body with over
// 12,000 brackets, braces and commas outside its strings gets 413 before it is parsed. An answer holds at most 2 MB of
// entries, or one larger entry. A failure may have the body { error }, whose words the driver adds to its message.
//
// Counting a write once. A request that writes also has `writer`, a random id, and `turn` in its query: see Turn. A
// page is one writer, and a few more if its requests overlap or fail. The server stores the outcomes of each writer's
// latest turn together with its writes, and gives them again for a repeat. An earlier or used-up turn gets 412. A
// server that ignores all this, and answers `recall` with 400, leaves lost answers to core/commit/receipts.ts.
//
// Noticing a restore. `removed`, `kept` and `swept` are optional. A server that sends them promises that each version
// is the clock of its write. history.ts tells from them whether the server has lost a write.
//
// Offline devices. Only offlineDriver asks for `standing` and `compare`. It needs a server that keeps turns, and whose
// versions are clocks.
// - A device is one writer for as long as it has its copy, and may repeat a request weeks later: see DEVICE_PREFIX.
// - Each sync starts with `standing`. If the clock has not moved, there is nothing to fetch. If `turn` is below one
//   that the server has confirmed, the server has been restored.
// - For `compare`, the device adds up its versions in 1 to 4,096 buckets: see `sumsOf`. `differing` lists the buckets
//   whose sums are not the server's. If the device holds an entry in one of those and the answer lacks it, the device
//   asks for it by `read`. So it learns of a removal even after the server has swept that away.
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
