// zustand's bytes, and its `storage` option.
import { createJSONStorage as original, type PersistOptions, type StateStorage } from "zustand/middleware";
import { demand } from "../../core/demand.js";
import { convert } from "../../drivers/shared/convert.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";
import { type JsonOptions, mediumBehind, noteStorage } from "../shared/json-storage.js";
import { type Opened, openKey } from "../shared/open-key.js";
import type { HoldfastOptions } from "../shared/options.js";
import { type Bytes, driverOn, nowhere, type Place, textPlace, type Versioned } from "../shared/place.js";
import { valuePlace } from "../shared/value-place.js";
import { historyOf } from "../shared/versions.js";

type Options = PersistOptions<unknown> & HoldfastOptions<unknown>;

export const createJSONStorage = ((getStorage: () => StateStorage, options?: JsonOptions) => {
  let storage: StateStorage | undefined;
  const made = original(() => (storage = getStorage()), options);
  return (
    made &&
    noteStorage(made, { ...options, driver: () => (storage ? driverOn(storage as never) : nowhere()) })
  );
}) as typeof original;

/** zustand migrates only from a number. */
function versioned(stored: { state?: unknown; version?: unknown } | null): Versioned {
  if (!stored) return {};
  return { state: stored.state, version: typeof stored.version === "number" ? stored.version : undefined };
}

function bytesOf({ reviver, replacer }: JsonOptions, current: number): Bytes {
  function parse(text: string) {
    const stored = JSON.parse(text, reviver);
    // Some storages give "null" or "{}" for nothing.
    if (stored !== null && text !== "{}" && !("state" in stored))
      throw new Error("zustand did not store this");
    return versioned(stored);
  }
  const print = (state: unknown, version: number) => JSON.stringify({ state, version }, replacer);
  // In an entry of ours the state stands alone, and the two functions still get it under the key "state".
  const codec = {
    id: "json-reviver",
    encode: (state: unknown) => JSON.stringify(JSON.parse(print(state, current)).state),
    decode: (text: string) => parse(`{"state":${text},"version":${current}}`).state,
  };
  return { parse, print, codec: reviver || replacer ? codec : undefined };
}

function placeOf(options: Options, version: number): Place {
  const { name, storage } = options;
  if (!storage)
    return textPlace("storage" in options ? nowhere() : localDriver(), name, bytesOf({}, version));
  const medium = mediumBehind(storage);
  if (medium) return textPlace(medium.driver(), name, bytesOf(medium, version));
  return valuePlace(
    {
      get: (key) => convert(storage.getItem(key), versioned),
      set: (key, stored) => storage.setItem(key, stored as Required<Versioned>),
      remove: (key) => storage.removeItem(key),
    },
    name,
  );
}

function noMigration(): never {
  throw new Error("There is no migrate");
}

export function openZustandKey(options: Options): Opened {
  const { name, version = 0, migrate = noMigration } = options;
  demand(Number.isFinite(version) && version >= 0, "a number from 0 up as version");
  const history = historyOf({ first: 0, version, migrate });
  const place = placeOf(options, version);
  return openKey({ library: "zustand", name, place, isDefault: !options.storage, history }, options);
}
