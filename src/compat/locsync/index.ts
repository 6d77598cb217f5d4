// Old browsers run this file too (Chrome 60, Firefox 55, Safari 12), so it uses no API later than ES2017.

import { memoryDriver } from "../../drivers/memory.js";
import { isPage } from "../../drivers/shared/realm.js";
import { localArea, sessionArea } from "../../drivers/web-storage/web-storage.js";
import { nowhere, type SyncStorage, storageTexts, type Texts } from "../shared/texts.js";

/** The text that each key should hold. */
export type Schema = Record<string, string>;

/** A key that a sync wrote. `previous` is null if it was new. */
export interface Change {
  key: string;
  previous: string | null;
  value: string;
}

export interface StoreOptions {
  /** Default: `"local"`. */
  store?: "local" | "session" | SyncStorage;
  /** Logs each write and removal with `console.debug`. */
  debug?: boolean;
}

export interface Options extends StoreOptions {
  /** Makes the call return the keys that it changed, or their old and new text. */
  report?: "keys" | "diff";
  /** Milliseconds until these keys expire, changed or not. `Infinity` lifts their deadlines. */
  ttl?: number;
}

// The original kept a copy of each value in a side entry. Here that entry holds a deadline or nothing, so the
// one removal that follows a change ends a stale copy and the old value's deadline alike.
const SIDE = "prev-locsync-";
const DEADLINE = "locsync-expires-at:";

function open({ store = "local" }: StoreOptions): Texts {
  if (typeof store !== "string") return storageTexts(store);
  if (store !== "local" && store !== "session") {
    throw new TypeError(`locsync: store must be "local", "session" or a Storage, not "${store}"`);
  }
  const storage = isPage() && (store === "local" ? localArea() : sessionArea());
  return storage ? storageTexts(storage) : nowhere;
}

function deadlineOf(texts: Texts, key: string): number | null {
  const side = texts.get(SIDE + key);
  if (!side?.startsWith(DEADLINE)) return null;
  const value = texts.get(key);
  return value === null || value === side ? null : Number(side.slice(DEADLINE.length));
}

const hasExpired = (texts: Texts, key: string) => (deadlineOf(texts, key) ?? Infinity) <= Date.now();

function replace(texts: Texts, key: string, value: string) {
  try {
    texts.set(key, value);
  } catch (error) {
    // The original's copy may take the room that the value needs. A deadline stays with the value that stays.
    if (deadlineOf(texts, key) !== null) throw error;
    texts.remove(SIDE + key);
    texts.set(key, value);
  }
  texts.remove(SIDE + key);
}

/** Writes each key of `schema` whose stored text differs. Keys that it leaves out stay. */
function locsync(schema: Schema, options: Options & { report: "keys" }): string[];
function locsync(schema: Schema, options: Options & { report: "diff" }): Change[];
function locsync(schema: Schema, options: Options): void;
function locsync(schema: Schema): void;
function locsync(schema: Schema, options: Options = {}): unknown {
  const { report, ttl, debug } = options;
  if (ttl !== undefined && !(typeof ttl === "number" && ttl > 0)) {
    throw new RangeError(`locsync: ttl must be a positive number of milliseconds, not ${ttl}`);
  }
  if (report && report !== "keys" && report !== "diff") {
    throw new TypeError(`locsync: report must be "keys" or "diff", not "${report}"`);
  }
  const texts = open(options);
  const changes: Change[] = [];
  for (const [key, given] of texts === nowhere ? [] : Object.entries(schema ?? {})) {
    const previous = texts.get(key);
    if (previous === null && (given === null || given === undefined)) continue;
    const value = String(given);
    if (value !== previous) {
      replace(texts, key, value);
      changes.push({ key, previous, value });
      if (debug) console.debug("locsync: wrote", { key, previous, value });
    }
    if (ttl === Infinity) texts.remove(SIDE + key);
    else if (ttl) texts.set(SIDE + key, DEADLINE + (Date.now() + ttl));
  }
  if (report) return report === "diff" ? changes : changes.map(({ key }) => key);
  return undefined;
}

/** The text of a key, or null if it is absent or has expired. */
locsync.get = (key: string, options: StoreOptions = {}): string | null => {
  const texts = open(options);
  return hasExpired(texts, key) ? null : texts.get(key);
};

/** When a key expires, in epoch milliseconds, or null if it has no deadline. */
locsync.expiresAt = (key: string, options: StoreOptions = {}): number | null =>
  deadlineOf(open(options), key);

/** Deletes the keys that have expired, and returns them. */
locsync.removeExpired = (options: StoreOptions = {}): string[] => {
  const texts = open(options);
  const expired = texts
    .keys()
    .filter((name) => name.startsWith(SIDE))
    .map((name) => name.slice(SIDE.length))
    .filter((key) => hasExpired(texts, key));
  for (const key of expired) {
    texts.remove(key);
    texts.remove(SIDE + key);
    if (options.debug) console.debug("locsync: expired", { key });
  }
  return expired;
};

/** A new, empty `store` that lives in memory. */
locsync.memoryStore = (): SyncStorage => {
  const texts = memoryDriver() as Texts;
  return { getItem: texts.get, setItem: texts.set, removeItem: texts.remove, getAllKeys: texts.keys };
};

export default locsync;
