// jotai's bytes, and its `storage` argument.
import { createJSONStorage as original } from "jotai/vanilla/utils";
import type { Awaitable, Driver } from "../../core/driver.js";
import { openStore, type Store } from "../../core/store/store.js";
import { isObject } from "../../core/values/contents.js";
import { convert } from "../../drivers/shared/convert.js";
import { isServer } from "../../drivers/shared/realm.js";
import type { StorageLike } from "../../drivers/web-storage/from-storage.js";
import { type JsonOptions, mediumBehind, noteStorage } from "../shared/json-storage.js";
import { type Opened, openKey } from "../shared/open-key.js";
import type { HoldfastOptions } from "../shared/options.js";
import { type ValueStorage, valueMedium } from "../shared/value-storage.js";

/** jotai's storage of values, which answers at once or later. */
export interface AtomStorage<Value, Answer = Awaitable<Value>> {
  getItem(key: string, initialValue: Value): Answer;
  setItem(key: string, value: Value): unknown;
  removeItem(key: string): unknown;
  subscribe?(key: string, callback: (value: Value) => void, initialValue: Value): (() => void) | undefined;
}

export const createJSONStorage = ((getStorage?: () => StorageLike, options?: JsonOptions) =>
  noteStorage(original(getStorage as never, options), getStorage, options)) as typeof original;

/** A storage gives the initial value that it is handed both for a text that it refuses, and perhaps as the stored one. */
function holdsInitial(storage: AtomStorage<unknown>, key: string, initial: unknown) {
  const other = {};
  try {
    return !isObject(initial) && storage.getItem(key, other) === initial;
  } catch {
    return false;
  }
}

const valuesIn = (storage: AtomStorage<unknown>, initial: unknown): ValueStorage => ({
  getBlank: (key) => (holdsInitial(storage, key, initial) ? initial : undefined),
  get: (key) =>
    convert(storage.getItem(key, initial), (value) =>
      value === initial || value === undefined ? undefined : [value, 1],
    ),
  set: (key, value) => storage.setItem(key, value),
  remove: (key) => storage.removeItem(key),
});

/** An app may have thousands of atoms, so those of one medium share a store. */
const stores = /* @__PURE__ */ new WeakMap<object, Store>();
const DEFAULT_MEDIUM = {};

export function openAtomKey(
  name: string,
  initial: unknown,
  storage: AtomStorage<unknown> | undefined,
  options: HoldfastOptions<unknown>,
): Opened & { subscribe(listener: () => void): (() => void) | undefined } {
  // An atom has one value for all jotai stores, which on a server are different visitors'.
  const medium =
    storage && !isServer()
      ? (mediumBehind(storage) ?? valueMedium("jotai", valuesIn(storage, initial), options))
      : undefined;
  const parse = (text: string) => {
    // That is how the original stores undefined.
    if (text === "undefined") return { state: undefined };
    return { state: medium?.codec ? medium.codec.decode(text) : JSON.parse(text) };
  };
  const storeOn = (driver: Driver) => {
    if (isServer()) return openStore("jotai", driver);
    const place = options.driver ?? medium?.driver ?? DEFAULT_MEDIUM;
    const store = stores.get(place) ?? openStore("jotai", driver);
    stores.set(place, store);
    return store;
  };
  const opened = openKey({ library: "jotai", name, oldKey: name, parse, medium, storeOn }, options);
  const storedAs = medium?.holdsValues ? name : opened.key.storageKey;
  return { ...opened, subscribe: (listener) => storage?.subscribe?.(storedAs, listener, initial) };
}
