// Reads what a store has in its medium, without opening or defining any key.

import { StorageError, toStorageError } from "../../core/errors.js";
import { type Entry, parseEntry } from "../../core/format/entry.js";
import { listUnder } from "../../core/format/namespace.js";
import { type Cell, needsFlush, pendingIn } from "../../core/key/inside.js";
import { run, type Steps, wait } from "../../core/steps.js";
import type { StoreInside } from "../../core/store/store.js";

export const messageOf = (cause: unknown): string => String(Object(cause).message ?? cause);

/** Runs steps on a driver, and gives whatever that throws a code. */
export async function attempt<T>(steps: Steps<T>): Promise<T> {
  try {
    return await run(steps);
  } catch (cause) {
    throw cause instanceof StorageError ? cause : toStorageError(cause, "UNAVAILABLE", "");
  }
}

/** The text that is stored under one name. */
export function* readText({ hub, root }: StoreInside, name: string): Steps<string | null> {
  return (yield* wait(hub.driver.get(`${root}:${name}`))) ?? null;
}

/** The texts whose storage keys start with `prefix`, by the rest of the key, in order. */
export function* readUnder({ hub: { driver } }: StoreInside, prefix: string): Steps<Map<string, string>> {
  const texts = new Map<string, string>();
  for (const name of (yield* listUnder(driver, prefix)).sort()) {
    const text = (yield* wait(driver.get(prefix + name))) ?? null;
    if (text !== null) texts.set(name, text);
  }
  return texts;
}

export const readEntries = (store: StoreInside) => attempt(readUnder(store, `${store.root}:`));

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
export const isWriting = (cell: Cell<unknown>): boolean => needsFlush(cell) && !pendingIn(cell)?.hasFailed;
