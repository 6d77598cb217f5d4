// Reads what a store has in its medium, without opening or defining any key.

import { StorageError, toStorageError } from "../../core/errors.js";
import { readAll } from "../../core/format/bulk.js";
import { type Entry, parseEntry } from "../../core/format/entry.js";
import { collectionsPrefix } from "../../core/format/namespace.js";
import type { Cell } from "../../core/key/inside.js";
import { run, type Steps, wait } from "../../core/steps.js";
import type { StoreInside } from "../../core/store/store.js";
import { type Address, storageKeyOf } from "./address.js";

/** For more entries than this, a bulk read is quicker than a read of each. */
export const MANY = 200;

export const messageOf = (cause: unknown): string => String(Object(cause).message ?? cause);

/** Runs steps on a driver, and gives whatever that throws a code. */
export async function attempt<T>(steps: Steps<T>): Promise<T> {
  try {
    return await run(steps);
  } catch (cause) {
    throw cause instanceof StorageError ? cause : toStorageError(cause, "UNAVAILABLE", "");
  }
}

/** The text that is stored for one key or row. */
export function* readText(store: StoreInside, address: Address): Steps<string | null> {
  return (yield* wait(store.hub.driver.get(storageKeyOf(store, address)))) ?? null;
}

/** The texts whose storage keys start with `prefix`, by the whole key. */
export const readUnder = async ({ hub }: StoreInside, prefix: string): Promise<Map<string, string>> =>
  new Map(await attempt(readAll(hub.driver, prefix)));

/** The texts of the keys, by name, in order. */
export async function readEntries(store: StoreInside): Promise<Map<string, string>> {
  const prefix = `${store.root}:`;
  const texts = [...(await readUnder(store, prefix))].sort(([a], [b]) => (a < b ? -1 : 1));
  return new Map(texts.map(([key, text]) => [key.slice(prefix.length), text]));
}

/** The texts of all collections, with their backups, by storage key. */
export const readRows = (store: StoreInside) => readUnder(store, collectionsPrefix(store.root));

export const isPlace = (added: unknown): added is number =>
  Number.isSafeInteger(added) && (added as number) >= 0;

/** As for a collection, a row without a place comes first. */
export const placeOf = (entry: Entry | undefined): number => (isPlace(entry?.added) ? entry.added : 0);

/** The envelope of stored text, or `undefined` if it has none that this release knows. */
export function envelopeOf(text: string | null | undefined): Entry | undefined {
  try {
    return text ? parseEntry(text) : undefined;
  } catch {
    return undefined;
  }
}

export const hasExpired = ({ expires = Infinity }: Pick<Entry, "expires">): boolean => expires <= Date.now();

/** Whether something is on its way from the cell to storage. */
export const isWriting = (cell: Cell<unknown>): boolean => cell.needsFlush && !(cell.isAhead && cell.failure);
