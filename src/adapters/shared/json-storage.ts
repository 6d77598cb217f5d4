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

type GetStorage = (() => StorageLike | undefined) | undefined;

const media = /* @__PURE__ */ new WeakMap<object, () => Medium | undefined>();

function mediumOf(getStorage: GetStorage, { reviver, replacer }: JsonOptions = {}): Medium {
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

export function noteStorage<Made extends JsonStorage | undefined>(
  made: Made,
  getStorage: GetStorage,
  options?: JsonOptions,
): Made {
  if (!made) return made;
  const { getItem, setItem } = made;
  let medium: Medium | undefined;
  media.set(made, () => {
    if (made.getItem !== getItem || made.setItem !== setItem) return undefined;
    medium ??= mediumOf(getStorage, options);
    return medium;
  });
  return made;
}

/** The medium behind a storage that our createJSONStorage has made, and that nobody has changed since. */
export const mediumBehind = (storage: JsonStorage): Medium | undefined => media.get(storage)?.();
