// A tab that was open during the deploy, or a rollback, writes the original's entry again after it has been adopted.
// The mark of the adoption holds a digest of what was taken, so the next page can tell what they have changed.
import type { Driver } from "../../core/driver.js";
import { cellOf } from "../../core/key/inside.js";
import { type Steps, wait } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { deepCopy } from "../../core/values/copy.js";
import { checksum } from "../../features/compress/checksum.js";
import { sumsOf } from "../../features/edits/digest.js";
import { BARE_MARK, type OldEntry } from "../../features/schema/take-over.js";
import { hasGrownFrom } from "./fresh-start.js";
import { CLASH, mergeLate } from "./late-merge.js";
import { type Past, pastOf } from "./past.js";

export interface OldPlace extends Pick<OldEntry, "oldKey" | "keep" | "markerKey"> {
  /** The media of the old entry, and of ours. */
  source: Driver;
  driver: Driver;
  /** The state in an old text, unless it cannot be read or is of another version than ours. */
  stateIn(old: string): unknown;
}

/** Ends a mark while the old entry has been there all along, so that whoever writes it has read it. */
const KEPT = " kept";

const digestOf = ({ atoms, frame }: Past) => [atoms, frame].map((sums) => ` ${[...sums].join("")}`).join("");

/** That of a state which had to be migrated has no digest. */
export const markOf = (old: string, state: unknown, isKept: boolean | undefined): string =>
  checksum(old) + (state === undefined ? "" : digestOf(pastOf(state)) + (isKept ? KEPT : ""));

function pastIn(mark: string): Past | undefined {
  if (!mark) return pastOf(undefined);
  const [, atoms = "", frame] = mark.split(" ");
  return frame === undefined ? undefined : { atoms: sumsOf(atoms), frame: sumsOf(frame) };
}

/** Returns whether their state is now part of the key's. */
function* merge(key: Key<unknown>, theirs: unknown, initial: unknown, past: Past): Steps<boolean> {
  const merged = (ours: unknown) =>
    ours === undefined ? CLASH : mergeLate(deepCopy(theirs), ours, initial, past);
  let isMerged = merged(key.get()) !== CLASH;
  if (!isMerged) return false;
  key.update((ours) => {
    const next = merged(ours);
    isMerged = next !== CLASH;
    return isMerged ? next : ours;
  });
  yield* wait(key.flush());
  return isMerged;
}

/** Call once the key has loaded. `initial` gives the stored part of the initial state. */
export function* takeLateWrite(key: Key<unknown>, initial: () => unknown, place: OldPlace): Steps {
  const { source, driver, oldKey, markerKey, keep } = place;
  const stored = cellOf(key).base;
  // An entry that is outdated may be the old one itself, on its way here.
  if (!stored?.text || stored.error || stored.outdated) return;
  const old = (yield* wait(source.get(oldKey))) ?? null;
  if (old === null && !keep) return;
  const mark = (yield* wait(driver.get(markerKey))) ?? "";
  const wasKept = !!keep && mark.endsWith(KEPT);
  if (old === null && wasKept) yield* wait(driver.set(markerKey, mark.slice(0, -KEPT.length)));
  if (old === null || mark === BARE_MARK || mark.startsWith(checksum(old))) return;

  const [theirs, past] = [place.stateIn(old), pastIn(mark)];
  const canMerge =
    past &&
    theirs !== undefined &&
    (wasKept || hasGrownFrom(past, { theirs, ours: key.get(), initial: initial() }));
  if (canMerge && (yield* merge(key, theirs, initial(), past))) {
    yield* wait(driver.set(markerKey, markOf(old, theirs, keep)));
    if (!keep && (yield* wait(source.get(oldKey))) === old) yield* wait(source.remove(oldKey));
    return;
  }
  // The past stays what it was. The new checksum only keeps this text from being reported again.
  yield* wait(driver.set(markerKey, checksum(old) + (past ? digestOf(past) : "") + (wasKept ? KEPT : "")));
  const message = `An earlier release has written "${oldKey}" again. That cannot be merged, and stays there`;
  cellOf(key).report(message, "UNSUPPORTED");
  cellOf(key).publish();
}
