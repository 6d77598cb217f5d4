// Where a namespace keeps what: see docs/format.md.
import type { Driver } from "../driver.js";
import { StorageError } from "../errors.js";
import { type Steps, wait } from "../steps.js";

/** `ns:name` holds an entry and `ns#…` the store's own records. Escaping keeps namespaces apart. */
export const escapeNamespace = (namespace: string): string => namespace.replace(/[%:#]/g, encodeURIComponent);

/** What follows `prefix` in each stored key that starts with it. */
export function* listUnder(driver: Driver, prefix: string): Steps<string[]> {
  if (driver.inert) return [];
  if (!driver.keys) throw new StorageError("UNSUPPORTED", "The driver has no keys(). Name what you need");
  return (yield* wait(driver.keys()))
    .filter((key) => key.startsWith(prefix))
    .map((key) => key.slice(prefix.length));
}

/** Backups stand at this prefix, then `number:name`. */
export const backupPrefix = (root: string): string => `${root}#backup-`;

/** The revision of a removal that passed the fence stands for a moment at this prefix, then the name. */
export const removalPrefix = (root: string): string => `${root}#removed:`;

/** Each collection is a namespace of its own, which stands at this prefix and then its escaped name. */
export const collectionsPrefix = (root: string): string => `${root}#rows-`;

export const rowsRoot = (root: string, collection: string): string =>
  collectionsPrefix(root) + escapeNamespace(collection);

export interface Contents {
  keys: string[];
  /** The storage keys of each collection, backups too, by its name. */
  collections: Map<string, string[]>;
}

/** What is stored in a namespace. */
export function* listContents(driver: Driver, root: string): Steps<Contents> {
  const prefix = collectionsPrefix(root);
  const found: Contents = { keys: [], collections: new Map() };
  for (const rest of yield* listUnder(driver, root)) {
    const key = root + rest;
    if (rest.startsWith(":")) found.keys.push(rest.slice(1));
    if (!key.startsWith(prefix)) continue;
    const name = key
      .slice(prefix.length)
      .replace(/[:#].*/s, "")
      .replace(/%(25|3A|23)/g, decodeURIComponent);
    const keys = found.collections.get(name) ?? [];
    found.collections.set(name, keys);
    keys.push(key);
  }
  return found;
}
