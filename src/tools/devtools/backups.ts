import { StorageError } from "../../core/errors.js";
import { type Entry, parseEntry } from "../../core/format/entry.js";
import { type Steps, wait } from "../../core/steps.js";
import { insideOf } from "../../core/store/inside.js";
import type { Store, StoreInside } from "../../core/store/store.js";
import { labelOf, locate } from "./address.js";
import { attempt, hasExpired, messageOf, readUnder } from "./medium.js";
import { replaceEntries } from "./replace.js";

/** Text that could not be read or lost a conflict, and was set aside before its key was overwritten. */
export interface Backup {
  /** For a row of a collection. `name` is then its id as JSON. */
  readonly collection?: string;
  readonly name: string;
  /** Counts from 1 for each name. */
  readonly number: number;
  readonly text: string;
  /**
   * Makes it the key's entry again, or a `repaired` text in its place, if the key can read that now. The entry
   * that it replaces becomes a backup in turn. After a repair, this backup stays too.
   */
  restore(repaired?: string): Promise<void>;
  /** Deletes it for good. */
  remove(): Promise<void>;
}

function restorable(name: string, text: string): Entry {
  let entry: Entry;
  try {
    entry = parseEntry(text);
  } catch (cause) {
    const code = cause instanceof StorageError ? cause.code : "CORRUPT";
    throw new StorageError(code, `The backup still cannot be read: ${messageOf(cause)}`, {
      key: name,
      cause,
    });
  }
  if (hasExpired(entry)) throw new StorageError("INVALID", "The backup's value has expired", { key: name });
  return entry;
}

/** The backups among `texts`, which are by storage key. */
export function backupsAmong(store: StoreInside, texts: Iterable<[key: string, text: string]>): Backup[] {
  const { driver } = store.hub;

  function* removeIfSame(key: string, text: string): Steps {
    // Its number may have gone to another backup since it was listed.
    if ((yield* wait(driver.get(key))) === text) yield* wait(driver.remove(key));
  }

  const found = [...texts].flatMap(([key, text]): Backup[] => {
    const { collection, name = "", backup: number } = (key.includes("#backup-") && locate(store, key)) || {};
    if (number === undefined) return [];
    const address = collection === undefined ? { name } : { collection, name };
    const remove = () => attempt(removeIfSame(key, text));
    const restore = async (repaired = text) => {
      const entry = restorable(labelOf(address), repaired);
      await replaceEntries(store, [{ ...address, entry }], { keepsReplaced: true });
      if (repaired === text) await remove();
    };
    return [{ ...address, number, text, restore, remove }];
  });
  return found.sort((a, b) => labelOf(a).localeCompare(labelOf(b)) || a.number - b.number);
}

/** The backups of a store's keys and rows, by name and then by number. */
export async function backups(store: Store): Promise<Backup[]> {
  const inside = insideOf(store);
  return backupsAmong(inside, await readUnder(inside, `${inside.root}#`));
}
