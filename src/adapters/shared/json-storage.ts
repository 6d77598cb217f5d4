// The originals' createJSONStorage hides the storage that it is given. Ours notes it, so that it can be our medium.
import type { StorageLike } from "../../drivers/web-storage/from-storage.js";
import type { Medium } from "./open-key.js";
import { driverOn } from "./text-storage.js";

export interface JsonOptions {
  reviver?(key: string, value: unknown): unknown;
  replacer?(key: string, value: unknown): unknown;
}

interface JsonStorage {
  getItem: unknown;
  setItem: unknown;
}

interface Noted extends JsonStorage, JsonOptions {
  getStorage?(): StorageLike | undefined;
  medium?: Medium;
}

const noted = /* @__PURE__ */ new WeakMap<object, Noted>();

export function noteStorage<Made extends JsonStorage | undefined>(
  made: Made,
  getStorage: Noted["getStorage"],
  options?: JsonOptions,
): Made {
  if (made) noted.set(made, { ...options, getStorage, getItem: made.getItem, setItem: made.setItem });
  return made;
}

function mediumOf({ getStorage, reviver, replacer }: Noted): Medium {
  let storage: StorageLike | undefined;
  try {
    storage = getStorage?.();
  } catch {
    // This is a server, or storage is blocked. The default driver deals with both.
  }
  const codec = {
    id: "json-reviver",
    encode: (value: unknown) => JSON.stringify(value, replacer),
    decode: (text: string): unknown => JSON.parse(text, reviver),
  };
  return { driver: driverOn(storage), codec: reviver || replacer ? codec : undefined };
}

/** The medium behind a storage that our createJSONStorage has made, and that nobody has changed since. */
export function mediumBehind(storage: JsonStorage): Medium | undefined {
  const found = noted.get(storage);
  if (!found || found.getItem !== storage.getItem || found.setItem !== storage.setItem) return undefined;
  found.medium ??= mediumOf(found);
  return found.medium;
}
