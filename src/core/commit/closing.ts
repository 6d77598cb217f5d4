// A closing page does not live to hear an answer: it cannot wait at the fence, nor for a read. So it writes in a way
// that does no harm if its copy of storage is stale. repair.ts is what the other tabs then do.
import type { Base, Cell, Sent } from "../key/inside.js";
import { hasLosersToKeep } from "../key/inside.js";
import { type Steps, wait } from "../steps.js";
import type { Committer } from "./committer.js";
import { prepare, seal, wouldOverwrite } from "./outgoing.js";

/** On a fenced medium. The entry claims no new revision, so that a tab whose update it overwrites can tell. */
export function* writeUnfenced<T>(committer: Committer<T>): Steps {
  const { cell } = committer;
  yield* committer.read();
  // Bringing an entry up to date can wait for the next page.
  if (!cell.isAhead && cell.base?.value !== undefined) {
    committer.toRewrite = undefined;
    committer.isDue = false;
  }
  const overwritesFreely = cell.hasPendingSet && !cell.failedOver;
  const marks = overwritesFreely ? undefined : { closing: true, revision: committer.revision || 1 };
  if (yield* prepare(committer)) yield* committer.store(seal(committer, marks));
}

const mustReadFirst = <T>(cell: Cell<T>) => wouldOverwrite(cell) || hasLosersToKeep(cell);

type Seal<T> = (over: Base<T>) => Sent<T>;

function* writeUnread<T>(committer: Committer<T>, base: Base<T>, sealOver: Seal<T>): Steps {
  const { cell, sent: earlier } = committer;
  const { driver, storageKey, options } = cell.spec;
  // With no read, only this finishes a rebase that was stopped.
  cell.receive(base);
  // Storage may differ from `base`, so even an equal value is written.
  const sent = sealOver({ ...base, outdated: true });
  const mayCollide = cell.pending.some(({ adds }) => adds) && !driver.local;
  if (cell.hasPendingSet && !cell.failedOver && !mayCollide && options.sync !== false)
    return yield* committer.store(sent, true);

  // Anything else must not erase what it has not seen. A write under way may be stored first, or never.
  const expected = earlier ? [base.text, earlier.base.text] : [base.text];
  committer.send(sent);
  yield* wait(driver.swap?.(storageKey, expected, sent.base.text), (late) => committer.reportLate(late));
  // The page has lived on, and can see whether it took effect.
  yield* committer.read();
}

/** On a medium that answers later. It takes over from a job that is waiting for an answer. */
export function handOver<T>(committer: Committer<T>, sealOver: Seal<T>): void {
  const { cell, isDue, job } = committer;
  const { base, spec } = cell;
  if (isDue && job && spec.driver.swap && base && !base.error && !mustReadFirst(cell))
    committer.start(writeUnread(committer, base, sealOver));
}

/** Keys that belong together are handed over all or none. Whether all can be. */
export function canHandOverAll<T>(committers: Committer<T>[]): boolean {
  try {
    for (const committer of committers) if (committer.cell.base) seal(committer);
    return !committers.some(({ cell }) => cell.isBarred || mustReadFirst(cell));
  } catch {
    return false;
  }
}
