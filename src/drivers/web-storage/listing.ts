// The ways in which storages list their keys, and read many at once.
import type { Awaitable, Driver } from "../../core/driver.js";
import { convert, isLater } from "../shared/convert.js";

export interface Listing {
  readonly length?: number | (() => Awaitable<number>);
  key?(index: number): Awaitable<string | null>;
  getAllKeys?(): Awaitable<readonly unknown[]>;
}

/** Looked for, and left out of the types: a storage may well use these names for something else. */
interface Extras {
  /** localforage */
  keys?(): Awaitable<Iterable<unknown>>;
  /** AsyncStorage 3 */
  getMany?(keys: string[]): Awaitable<Record<string, unknown>>;
  /** AsyncStorage 1 and 2 */
  multiGet?(keys: string[]): Awaitable<Iterable<readonly [string, unknown]>>;
}

function everyKey(storage: Listing & Extras): Awaitable<Iterable<unknown>> {
  if (storage.getAllKeys) return storage.getAllKeys();
  const { length = 0 } = storage;
  // localforage walks its database anew for each key(), and other writes move the indexes meanwhile.
  if (typeof length === "function" && storage.keys) return storage.keys();
  return convert(typeof length === "function" ? length.call(storage) : length, (count) => {
    const keys = Array.from({ length: count }, (_, index) => storage.key?.(index));
    return keys.some(isLater) ? Promise.all(keys) : keys;
  });
}

/** In IndexedDB, other code's keys may be numbers, dates or arrays. */
const textKeys = (storage: Listing) =>
  convert(everyKey(storage), (keys) => [...keys].filter((key) => typeof key === "string"));

async function entriesOf(storage: Listing & Extras, get: Driver["get"], prefix: string) {
  const keys = (await textKeys(storage)).filter((key) => key.startsWith(prefix));
  const entries: [string, string][] = [];
  const [sample] = keys;
  if (sample === undefined) return entries;
  const pairs = storage.getMany
    ? Object.entries(await storage.getMany(keys))
    : await storage.multiGet?.(keys);
  const found = new Map(pairs);
  // A wrapper such as `{ ...AsyncStorage, getItem: decrypt }` has a bulk read that goes around it.
  if (found.get(sample) !== (await get(sample))) found.clear();
  for (const key of keys) {
    const inBulk = found.get(key);
    const text = typeof inBulk === "string" ? inBulk : await get(key);
    if (text !== null) entries.push([key, text]);
  }
  return entries;
}

/** `keys` and `entries`, as far as the storage has the means. */
export function listingOf(storage: Listing & Extras, get: Driver["get"]): Pick<Driver, "keys" | "entries"> {
  if (!storage.getAllKeys && !(storage.key && "length" in storage)) return {};
  const keys = () => textKeys(storage);
  if (!storage.multiGet && !storage.getMany) return { keys };
  return { keys, entries: (prefix) => entriesOf(storage, get, prefix) };
}
