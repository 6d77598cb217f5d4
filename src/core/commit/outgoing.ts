// What every committer does between its read and its write.
import { failingAs } from "../errors.js";
import type { Stamp } from "../format/format.js";
import type { Base, Cell, Sent } from "../key/inside.js";
import { isPromise, type Steps, wait } from "../steps.js";
import type { Committer } from "./committer.js";

/** The times of the clears that a driver has told of later. Many operations share one answer. */
const clears = /* @__PURE__ */ new WeakMap<object, number>();

/** Waits until it is known which clears the pending operations were made under. */
export function* awaitClears<T>({ pending }: Cell<T>): Steps {
  for (const { clearedAt } of pending) {
    if (isPromise(clearedAt) && !clears.has(clearedAt))
      clears.set(clearedAt, (yield* wait(clearedAt)) as number);
  }
}

/** Drops the operations that were made before the clear at `latest`. */
export function obeyClear<T>(cell: Cell<T>, latest: number): void {
  const kept = cell.pending.filter(
    ({ clearedAt }) => !(((isPromise(clearedAt) ? clears.get(clearedAt) : clearedAt) ?? NaN) < latest),
  );
  if (kept.length === cell.pending.length) return;
  if (kept[0]) cell.drop(kept);
  else cell.io.revert();
}

/** Makes that read, and drops the operations that a clear has beaten. */
export function* readForClears<T>(committer: Committer<T>, read: Steps): Steps {
  const { cell, hasLostTrack } = committer;
  yield* read;
  const {
    base,
    pending: [first],
  } = cell;
  // A clear removes the entry. So there has been none if the entry that the operations were made on is still there.
  if (!first || (base?.text && first.base === base && !hasLostTrack && !committer.isAsync)) return;
  yield* awaitClears(cell);
  obeyClear(cell, yield* wait(cell.host.clearedAt?.(cell.spec.name) ?? 0));
}

/** Whether trying failed operations again would erase what somebody has committed since they failed. */
export function wouldOverwrite<T>({ base, failedOver, pending }: Cell<T>): boolean {
  if (!failedOver || failedOver.text === base?.text) return false;
  return pending.some(({ updater, overwrites }) => !updater || overwrites?.(failedOver.value, base?.value));
}

/** Whether the work is still due, and may replace what was just read. Backs up what it would destroy unseen. */
export function* prepare<T>(committer: Committer<T>): Steps<boolean> {
  const { cell } = committer;
  const { error } = cell.base as Base<T>;
  if (!committer.isDue) return false;
  if (cell.isBarred) throw error?.cause;
  // It waits for the app to write again, or to flush.
  if (wouldOverwrite(cell)) committer.isDue = false;
  else if (cell.host.backUp && (error || cell.conflicts[0])) yield* cell.host.backUp(cell);
  return committer.isDue;
}

/** A newer release's tab may have written properties that this one's schema leaves out. Only a `set` drops them. */
function withLeftOut<T>(committer: Committer<T>, value: T, { text, value: read }: Base<T>): T {
  const { hasPendingSet, spec, base } = committer.cell;
  if (!committer.mayHoldUnknown || hasPendingSet || !text || read === undefined || base?.outdated)
    return value;
  const whole = spec.format.withLeftOut?.(value, text) ?? value;
  committer.mayHoldUnknown = whole !== value;
  return whole;
}

/** Encodes the result of the pending operations, to stand in place of `over`. */
export function seal<T>(
  committer: Committer<T>,
  marks?: Stamp,
  over = committer.cell.base as Base<T>,
): Sent<T> {
  const { cell, revision: seen } = committer;
  const { value } = cell.view;
  const { format } = cell.spec;
  const stamp = { revision: Math.max(Date.now(), seen + 1), expires: cell.expires, ...marks };
  const text = failingAs("UNSERIALIZABLE", () =>
    value === undefined
      ? (format.remove?.(stamp, over) ?? null)
      : format.write(withLeftOut(committer, value, over), stamp, over),
  );
  let base: Base<T>;
  if (text === over.text) base = { ...over, value };
  else if (value === undefined) base = { ...stamp, text, expires: undefined, outdated: text !== null };
  else base = { ...stamp, text, value, seenAt: performance.now(), isOwn: true };
  return { base, through: cell.lastId };
}
