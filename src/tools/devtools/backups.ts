import { StorageError } from "../../core/errors.js";
import { type Entry, parseEntry } from "../../core/format/entry.js";
import { backupPrefix } from "../../core/format/namespace.js";
import { type Steps, wait } from "../../core/steps.js";
import { insideOf } from "../../core/store/inside.js";
import type { Store } from "../../core/store/store.js";
import { attempt, hasExpired, messageOf, readUnder } from "./medium.js";
import { replaceEntries } from "./replace.js";

/** Text that could not be read, and was set aside before its key was overwritten. */
export interface Backup {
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

/** The backups of a store, by name and then by number. */
export async function backups(store: Store): Promise<Backup[]> {
  const inside = insideOf(store);
  const { driver } = inside.hub;
  const prefix = backupPrefix(inside.root);

  function* removeIfSame(key: string, text: string): Steps {
    // Its number may have gone to another backup since it was listed.
    if ((yield* wait(driver.get(key))) === text) yield* wait(driver.remove(key));
  }

  const found = [...(await attempt(readUnder(inside, prefix)))].flatMap(([id, text]): Backup[] => {
    const [, number, name] = id.match(/^(\d+):(.*)$/s) ?? [];
    if (name === undefined) return [];
    const remove = () => attempt(removeIfSame(prefix + id, text));
    const restore = async (repaired = text) => {
      await replaceEntries(inside, new Map([[name, restorable(name, repaired)]]), { keepsReplaced: true });
      if (repaired === text) await remove();
    };
    return [{ name, number: Number(number), text, restore, remove }];
  });
  return found.sort((a, b) => a.name.localeCompare(b.name) || a.number - b.number);
}
