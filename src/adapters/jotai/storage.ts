// jotai's bytes, and its `storage` argument.
import { createJSONStorage as original } from "jotai/vanilla/utils";
import type { Awaitable, Driver } from "../../core/driver.js";
import type { Hub } from "../../core/store/hub.js";
import { isObject } from "../../core/values/contents.js";
import { convert } from "../../drivers/shared/convert.js";
import { isServer } from "../../drivers/shared/realm.js";
import type { StorageLike } from "../../drivers/web-storage/from-storage.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";
import { type JsonOptions, mediumBehind, noteStorage } from "../shared/json-storage.js";
import { type Opened, openKey } from "../shared/open-key.js";
import type { HoldfastOptions } from "../shared/options.js";
import { type Bytes, driverOn, nowhere, type Place, textPlace } from "../shared/place.js";
import { type ValueStorage, valuePlace } from "../shared/value-place.js";

/** jotai's storage of values, which answers at once or later. */
export interface AtomStorage<Value, Answer = Awaitable<Value>> {
  getItem(key: string, initialValue: Value): Answer;
  setItem(key: string, value: Value): unknown;
  removeItem(key: string): unknown;
  subscribe?(key: string, callback: (value: Value) => void, initialValue: Value): (() => void) | undefined;
}

/** The original asks for its storage at each use, so an app can choose one by "remember me". */
function askingEachTime(getStorage: () => StorageLike | undefined): Driver {
  const drivers = new WeakMap<object, Driver>();
  function current(): Driver {
    let storage: StorageLike | undefined;
    try {
      storage = getStorage();
    } catch {
      // It is blocked.
    }
    if (!storage) return nowhere();
    if (!drivers.has(storage)) drivers.set(storage, driverOn(storage));
    return drivers.get(storage) as Driver;
  }
  return {
    "~exposed": true,
    get local() {
      return current().local;
    },
    get fence() {
      return current().fence;
    },
    get: (key) => current().get(key),
    set: (key, text) => current().set(key, text),
    remove: (key) => current().remove(key),
    watch(listener) {
      // Whichever it is now, it may be localStorage later.
      const others = current().fence ? [] : [current()];
      const onLocalNews: typeof listener = (...news) => current().fence && listener(...news);
      const stops = [localDriver().watch?.(onLocalNews), others[0]?.watch?.(listener)];
      return () => {
        for (const stop of stops) stop?.();
      };
    },
  };
}

export const createJSONStorage = ((getStorage?: () => StorageLike, options?: JsonOptions) => {
  const driver = getStorage && askingEachTime(getStorage);
  return noteStorage(original(getStorage as never, options), {
    ...options,
    driver: () => driver ?? localDriver(),
  });
}) as typeof original;

function bytesOf({ reviver, replacer }: JsonOptions = {}): Bytes {
  const codec = {
    id: "json-reviver",
    encode: (value: unknown) => JSON.stringify(value, replacer),
    decode: (text: string): unknown => JSON.parse(text, reviver),
  };
  return {
    // That is how the original stores undefined.
    parse: (text) => (text === "undefined" ? {} : { state: codec.decode(text) }),
    print: codec.encode,
    codec: reviver || replacer ? codec : undefined,
  };
}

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
  getBlank: (key) => (holdsInitial(storage, key, initial) ? { state: initial, version: 0 } : undefined),
  get: (key) =>
    convert(storage.getItem(key, initial), (state) => (state === initial ? null : { state, version: 0 })),
  set: (key, { state }) => storage.setItem(key, state),
  remove: (key) => storage.removeItem(key),
});

function placeOf(name: string, initial: unknown, storage: AtomStorage<unknown> | undefined): Place {
  // An atom has one value for all jotai stores, which on a server are different visitors'.
  if (!storage || isServer()) return textPlace(localDriver(), name, bytesOf());
  const medium = mediumBehind(storage);
  return medium
    ? textPlace(medium.driver(), name, bytesOf(medium))
    : valuePlace(valuesIn(storage, initial), name);
}

/** An app may have thousands of atoms, so those of one medium share their listeners. */
const hubs = /* @__PURE__ */ new WeakMap<object, Map<boolean, Hub>>();
const DEFAULT_MEDIUM = {};

export function openAtomKey(
  name: string,
  initial: unknown,
  storage: AtomStorage<unknown> | undefined,
  options: HoldfastOptions<unknown>,
): Opened {
  const place = placeOf(name, initial, storage);
  function shareHub(isInPlace: boolean, open: () => Hub) {
    if (isServer() || (isInPlace && place.holdsValues)) return open();
    const medium = options.driver ?? storage ?? DEFAULT_MEDIUM;
    const both = hubs.get(medium) ?? new Map<boolean, Hub>();
    hubs.set(medium, both.set(isInPlace, both.get(isInPlace) ?? open()));
    return both.get(isInPlace) as Hub;
  }
  return openKey({ library: "jotai", name, place, isDefault: !storage, shareHub }, options);
}
