import type { Awaitable, Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { convert } from "../shared/convert.js";
import { readingBack } from "../shared/read-back.js";
import { isFakedArea } from "../shared/realm.js";
import { type Listing, listingOf } from "./listing.js";
import { listKeys, localDriver, webStorageDriver } from "./web-storage.js";

/** Anything shaped like Web Storage or React Native's AsyncStorage. */
export interface StorageLike {
  getItem(key: string): Awaitable<string | null | undefined>;
  setItem(key: string, text: string): unknown;
  removeItem(key: string): unknown;
  readonly length?: number;
  key?(index: number): string | null;
  getAllKeys?(): Awaitable<readonly string[]>;
  /** Calls `listener` with the keys that changed, or with nothing if any may have. */
  onExternalChange?(listener: (keys?: string[]) => void): () => void;
}

const isWebStorage = (storage: unknown): storage is Storage =>
  typeof Storage !== "undefined" && storage instanceof Storage;

/** A storage that a runtime with no window offers. Not Node's localStorage, which browser code reaches by accident. */
const isRuntimeStorage = (storage: Storage) =>
  !globalThis.window && ("Deno" in globalThis || storage === globalThis.sessionStorage);

/** localforage, for one, keeps objects as they are. Taken for text, one would be lost with the next write. */
function demandText(stored: unknown): string | null {
  if (stored === null || typeof stored === "string") return stored;
  // As readFileSync gives it.
  if (globalThis.Buffer?.isBuffer(stored)) return stored.toString();
  throw new StorageError("UNSUPPORTED", "getItem() gave something that is not text", { cause: stored });
}

/** A storage may take only the keys that it knows. It clears all the same. */
const isClearMarker = (key: string) => /^[^:#]+#cleared$/.test(key);

/** A driver on anything with `getItem`, `setItem` and `removeItem`, synchronous or not. */
export function fromStorage(storage: Omit<StorageLike, keyof Listing> & Listing): Driver {
  return unlistedDriver(storage as StorageLike, listingOf);
}

/** `fromStorage`, for callers that never list keys and need not carry the ways to. */
export function unlistedDriver(storage: StorageLike, list?: typeof listingOf): Driver {
  try {
    if (isWebStorage(storage) && storage === window.localStorage) return localDriver();
  } catch {
    // It is not the one that is blocked, or this is a server.
  }
  const driver = unfencedDriver(storage);
  if (isWebStorage(storage)) return driver;
  const get = (key: string) => convert(driver.get(key), demandText);
  return readingBack({ ...driver, get, ...list?.(storage, get) }, { isTrusted: isClearMarker });
}

/** The plain part of `fromStorage`, for callers that never run updaters and need not carry the fence. */
export function unfencedDriver(storage: StorageLike): Driver {
  for (const method of ["getItem", "setItem", "removeItem"] as const) {
    if (typeof storage?.[method] !== "function")
      throw new TypeError(`Holdfast needs a storage with ${method}()`);
  }
  if (isWebStorage(storage)) {
    const driver = webStorageDriver(() => storage);
    return isRuntimeStorage(storage) ? { ...driver, inert: false } : driver;
  }

  const driver: Driver = {
    inert: isFakedArea(storage),
    lossless: false,
    "~exposed": !storage.onExternalChange,
    get: (key) => convert(storage.getItem(key), (text) => text ?? null),
    set: (key, text) => convert(storage.setItem(key, text), () => {}),
    remove: (key) => convert(storage.removeItem(key), () => {}),
  };
  const { getAllKeys, onExternalChange } = storage;
  if (getAllKeys) driver.keys = () => convert(getAllKeys.call(storage), (keys) => [...keys]);
  else if (storage.key && "length" in storage) driver.keys = () => listKeys(storage as Storage);
  if (onExternalChange) {
    driver.watch = (listener) =>
      onExternalChange.call(storage, (keys) => {
        for (const key of keys ?? [null]) listener(key);
      });
  }
  return driver;
}
