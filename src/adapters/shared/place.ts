// Where the original keeps one state, and in which bytes.
import type { Awaitable, Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import type { Codec } from "../../core/format/codec.js";
import { convert } from "../../drivers/shared/convert.js";
import { isFakedArea, isServer } from "../../drivers/shared/realm.js";
import { type StorageLike, unlistedDriver } from "../../drivers/web-storage/from-storage.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";

/** A state as the original stores it. One that names no version is of the current one. */
export interface Versioned {
  state?: unknown;
  version?: number;
}

export interface Bytes {
  parse(text: string): Versioned;
  print(state: unknown, version: number): string;
  /** Set if the app has a say in them, as by a replacer. An entry of ours then holds the state through it. */
  codec?: Codec;
}

export interface Place extends Bytes {
  /** The storage, for what stands beside the entry. */
  readonly driver: Driver;
  /** The entry's name there. */
  readonly name: string;
  /** The item of localStorage that holds the entry, if one does. */
  readonly item: string | undefined;
  /** The storage takes values, and the texts here only stand for them: see value-place.ts. */
  readonly holdsValues?: boolean;
  get(): Awaitable<string | null>;
  /** `onWrite` gets what `item` is about to hold. */
  set(text: string, onWrite: (text: string) => void): Awaitable<void>;
  remove(): Awaitable<void>;
  /** Makes the next read ask the storage. */
  forget?(): void;
}

export const textPlace = (driver: Driver, name: string, bytes: Bytes): Place => ({
  ...bytes,
  driver,
  name,
  get item() {
    return driver.fence && name;
  },
  get: () => driver.get(name),
  set(text, onWrite) {
    onWrite(text);
    return driver.set(name, text);
  },
  remove: () => driver.remove(name),
});

/** The app has given no storage, as for a session that is not to be remembered. */
export const nowhere = (): Driver => ({
  inert: isServer(),
  get: () => null,
  set() {
    throw new StorageError("UNAVAILABLE", "There is no storage, so the state stays in memory");
  },
  remove() {},
});

/** A driver on the original's storage of texts. Web Storage keeps nothing on a server, whatever the runtime offers. */
export function driverOn(storage: StorageLike): Driver {
  if (isFakedArea(storage)) return localDriver();
  const driver = unlistedDriver(storage);
  if ("area" in driver) return isServer() ? localDriver() : driver;
  // Some give "" for every name that holds nothing.
  return { ...driver, get: (key) => convert(driver.get(key), (text) => text || null) };
}
