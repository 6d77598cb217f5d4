// Text that could not be read, or that loses a conflict, is set aside before it is overwritten. See docs/guarantees.md.
import type { Driver } from "../driver.js";
import { StorageError } from "../errors.js";
import { backupPrefix, listUnder } from "../format/namespace.js";
import { backUpUnseen, type Cell, type Host, settleConflicts } from "../key/inside.js";
import { type Steps, wait, waitForEach } from "../steps.js";
import { provisional } from "./succession.js";

/** For each name: the oldest, and the latest three. Two releases that cannot read each other would fill the disk. */
const MAX_BACKUPS = 4;

const backupKey = (root: string, name: string, number: number) => `${backupPrefix(root)}${number}:${name}`;

/**
 * What the driver gives for a name that holds nothing, as no backup has the number 0. Some storages give "" or
 * "null". With any other text a search would have no end, and a write would pass for saved.
 */
function* askForNothing(driver: Driver, root: string, name: string): Steps<string | null> {
  const nothing = (yield* wait(driver.get(backupKey(root, name, 0)))) ?? null;
  if (!nothing || nothing === "null") return nothing;
  throw new StorageError("UNAVAILABLE", "Storage has a text for any name, as a login page does");
}

/** The texts of the backups from number 1 up to the first that is free. */
function* backupsOf(driver: Driver, root: string, name: string, nothing: string | null): Steps<string[]> {
  const texts: string[] = [];
  for (;;) {
    const text = (yield* wait(driver.get(backupKey(root, name, texts.length + 1)))) ?? null;
    if (text === null || text === nothing) return texts;
    texts.push(text);
  }
}

/** Copies `text` to a backup of `name`, unless one holds it already. */
export function* backUp(driver: Driver, root: string, name: string, text: string): Steps {
  const keyOf = (number: number) => backupKey(root, name, number);
  const nothing = yield* askForNothing(driver, root, name);
  if (text === nothing) return;
  const found = yield* backupsOf(driver, root, name, nothing);
  if (found.includes(text)) return;
  if (found.length < MAX_BACKUPS) return yield* wait(driver.set(keyOf(found.length + 1), text));

  // Those in the middle go first, to make room. The latest then move down, so that the numbers have no gap.
  const latest = found.slice(2 - MAX_BACKUPS);
  const firstLatest = found.length - latest.length + 1;
  for (let number = firstLatest - 1; number > 1; number--) yield* wait(driver.remove(keyOf(number)));
  for (const [index, moved] of latest.entries()) {
    yield* wait(driver.set(keyOf(2 + index), moved));
    yield* wait(driver.remove(keyOf(firstLatest + index)));
  }
  yield* wait(driver.set(keyOf(MAX_BACKUPS), text));
}

/**
 * Removes the backups of a key that has been removed or reset, since they may hold a token. Those that it cannot read
 * stay: nobody has seen what they hold. It looks at the first `count` numbers, and on from there while there are any.
 */
function* removeLosers<T>(driver: Driver, root: string, cell: Cell<T>, count: number): Steps {
  const keys = Array.from({ length: MAX_BACKUPS }, (_, index) => backupKey(root, cell.spec.name, index + 1));
  const texts = yield* waitForEach(keys.slice(0, count), (key) => driver.get(key));
  for (const [index, key] of keys.entries()) {
    const text = index < count ? texts[index] : yield* wait(driver.get(key));
    if (!text && index + 1 >= count) return;
    if (text && mayGo(cell, text)) yield* wait(driver.remove(key));
  }
}

function mayGo<T>(cell: Cell<T>, text: string) {
  try {
    // Without the app's own definition there is no telling what it could read, only what has expired.
    return cell.spec.format.read(text).value === undefined || !provisional.has(cell);
  } catch {
    return false;
  }
}

/** A namespace's backups, as its keys use them. A removal costs `reads` looks for backups. */
export const keepingBackups = (
  driver: Driver,
  root: string,
  reads = MAX_BACKUPS,
): Pick<Host, "backUp" | "settle"> => ({
  backUp: (cell) => backUpUnseen(cell, (text) => backUp(driver, root, cell.spec.name, text)),
  settle: (cell, hasDiscarded) =>
    settleConflicts(cell, hasDiscarded, () => removeLosers(driver, root, cell, reads)),
});

/** Removes the backups of the names that match. A driver that cannot list its keys is asked for `names`. */
export function* removeBackups(
  driver: Driver,
  root: string,
  names: string[],
  matches: (name: string) => boolean,
): Steps {
  const prefix = backupPrefix(root);
  if (driver.keys) {
    for (const id of yield* listUnder(driver, prefix)) {
      if (matches(id.replace(/\d+:/, ""))) yield* wait(driver.remove(prefix + id));
    }
    return;
  }
  for (const name of names) {
    const nothing = yield* askForNothing(driver, root, name);
    // A move that failed may have left a gap among the first few.
    for (let number = 1; ; number++) {
      const key = backupKey(root, name, number);
      if (((yield* wait(driver.get(key))) ?? nothing) !== nothing) yield* wait(driver.remove(key));
      else if (number >= MAX_BACKUPS) break;
    }
  }
}
