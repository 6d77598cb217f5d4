// A tab that was open during the deploy, or a rollback, writes the original's entry again after it has been adopted.
// The mark of the adoption holds a digest of what was taken, so the next page can tell what they have changed.
import type { Driver } from "../../core/driver.js";
import { callSafely, StorageError, toStorageError } from "../../core/errors.js";
import { cellOf, storedIn } from "../../core/key/inside.js";
import { type Steps, wait } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { checksum } from "../../features/compress/checksum.js";
import { digestOf, sumsOf } from "../../features/edits/digest.js";
import { snapshot } from "../../features/objects/values.js";
import { BARE_MARK, type OldEntry } from "../../features/schema/take-over.js";
import { mergeLate } from "./late-merge.js";

export interface OldPlace extends Pick<OldEntry, "oldKey" | "keep" | "markerKey"> {
  /** The media of the old entry, and of ours. */
  source: Driver;
  driver: Driver;
  /** The state in an old text, unless it cannot be read or is of another version than ours. */
  stateIn(old: string): unknown;
}

export const markOf = (old: string, state: unknown): string =>
  checksum(old) + (state === undefined ? "" : digestOf(state));

function report(key: Key<unknown>, oldKey: string) {
  const message = `An earlier release has written "${oldKey}" again. What cannot be merged stays there`;
  const error = toStorageError(new StorageError("UNSUPPORTED", message), "UNSUPPORTED", key.name);
  const { onError = console.error } = cellOf(key).host;
  callSafely(() => onError(error));
}

/** Call once the key has loaded. `initial` gives the stored part of the initial state. */
export function* takeLateWrite(key: Key<unknown>, initial: () => unknown, place: OldPlace): Steps {
  const { source, driver, oldKey, markerKey, keep } = place;
  const stored = storedIn(cellOf(key));
  // An entry that is outdated may be the old one itself, on its way here.
  if (!stored?.text || stored.error || stored.outdated) return;
  const old = (yield* wait(source.get(oldKey))) ?? null;
  if (old === null) return;
  const mark = (yield* wait(driver.get(markerKey))) ?? "";
  if (mark === BARE_MARK || mark.startsWith(checksum(old))) return;

  const theirs = place.stateIn(old);
  // A mark with no digest is of a state that had to be migrated.
  let isWhole = theirs !== undefined && mark.length !== 8;
  if (isWhole) {
    const past = { adopted: sumsOf(mark), isContinued: !!(keep && mark), onDoubt: () => (isWhole = false) };
    key.update((ours) => (ours === undefined ? ours : mergeLate(snapshot(theirs), ours, initial(), past)));
    yield* wait(key.flush());
  }
  yield* wait(driver.set(markerKey, markOf(old, theirs)));
  if (!isWhole) report(key, oldKey);
  else if (!keep && (yield* wait(source.get(oldKey))) === old) yield* wait(source.remove(oldKey));
}
