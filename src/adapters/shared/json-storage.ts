// The originals' createJSONStorage hides the storage that it is given. Ours notes it, so that we can reach its texts.
import type { Driver } from "../../core/driver.js";

export interface JsonOptions {
  reviver?(key: string, value: unknown): unknown;
  replacer?(key: string, value: unknown): unknown;
}

export interface JsonMedium extends JsonOptions {
  driver(): Driver;
}

interface JsonStorage {
  getItem: unknown;
  setItem: unknown;
  removeItem: unknown;
}

const noted = /* @__PURE__ */ new WeakMap<object, [methods: JsonStorage, medium: JsonMedium]>();

export function noteStorage<Made extends JsonStorage>(made: Made, medium: JsonMedium): Made {
  noted.set(made, [{ ...made }, medium]);
  return made;
}

/** What is behind a storage that our createJSONStorage has made, and that nobody has changed since. */
export function mediumBehind(storage: JsonStorage): JsonMedium | undefined {
  const [methods, medium] = noted.get(storage) ?? [];
  const names = ["getItem", "setItem", "removeItem"] as const;
  return names.every((name) => storage[name] === methods?.[name]) ? medium : undefined;
}
