// zustand's bytes, and its `storage` option.
import { createJSONStorage as original, type PersistOptions } from "zustand/middleware";
import { demand } from "../../core/demand.js";
import { convert } from "../../drivers/shared/convert.js";
import { mediumBehind, noteStorage } from "../shared/json-storage.js";
import { type Opened, openKey } from "../shared/open-key.js";
import type { HoldfastOptions } from "../shared/options.js";
import { type ValueStorage, valueMedium } from "../shared/value-storage.js";
import { historyOf } from "../shared/versions.js";

type Options = PersistOptions<unknown> & HoldfastOptions<unknown>;

export const createJSONStorage: typeof original = (getStorage, options) =>
  noteStorage(original(getStorage, options), getStorage, options);

/** zustand migrates only from a number. */
const versionIn = ({ version }: { version?: unknown }) => (typeof version === "number" ? version : undefined);

const valuesIn = (storage: NonNullable<Options["storage"]>, current: number): ValueStorage => ({
  get: (key) =>
    convert(storage.getItem(key), (stored) =>
      stored ? [stored.state, Math.floor(versionIn(stored) ?? current) + 1] : undefined,
    ),
  set: (key, state, version) => storage.setItem(key, { state, version: version - 1 }),
  remove: (key) => storage.removeItem(key),
});

function noMigration(): never {
  throw new Error("There is no migrate");
}

export function openZustandKey(options: Options): Opened {
  const { name, storage, version = 0, migrate = noMigration } = options;
  demand(Number.isSafeInteger(version) && version >= 0, "a whole number as version. Round it up");
  const medium =
    storage && (mediumBehind(storage) ?? valueMedium("zustand", valuesIn(storage, version), options));
  const parse = (text: string) => {
    const stored = medium?.codec ? medium.codec.decode(text) : JSON.parse(text);
    if (!("state" in stored)) throw new Error("zustand did not store this");
    return { state: stored.state, version: versionIn(stored) };
  };
  const history = historyOf({ first: 0, version, migrate });
  return openKey({ library: "zustand", name, oldKey: name, parse, medium, history }, options);
}
