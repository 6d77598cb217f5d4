// What every committer does between its read and its write.
import { failingAs, type StorageError } from "../../errors.js";
import type { Stamp } from "../../format/format.js";
import type { Steps } from "../../steps.js";
import { apply, type Cell, publish, report } from "../cell.js";
import { receiptsFor } from "../receipts.js";
import { type Base, expiryOf, isBarred, type Sent, wouldOverwrite } from "../state.js";
import { heldBack, overdue } from "../transitions.js";

/** Whether the queue is due and may replace what was just read. Backs up text that could not be read. */
export function* clearTheWay<T>(cell: Cell<T>): Steps<boolean> {
  const { host, spec, state } = cell;
  const { text, error } = state.base as Base<T>;
  if (!state.due) return false;
  if (isBarred(state, spec.options.onNewer)) throw error?.cause;
  if (wouldOverwrite(state)) {
    apply(cell, heldBack);
    return false;
  }
  const deletesNewer = error?.code === "NEWER" && state.pending[0]?.removes;
  if (error && !deletesNewer && host.backUp) yield* host.backUp(spec.name, text as string);
  return state.due;
}

/** Encodes the queue's result, to stand in place of `over`. Operations that join from here on stay queued. */
export function seal<T>(cell: Cell<T>, over = cell.state.base as Base<T>, marks?: Stamp): Sent<T> {
  const { spec, state } = cell;
  const { value } = cell.view;
  const through = state.issued;
  const revision = marks?.revision ?? Math.max(Date.now(), state.seen + 1);
  const stamp = { revision, closing: marks?.closing, expires: expiryOf(state), writers: receiptsFor(cell) };
  const { closing, expires, writers } = stamp;
  const encode = (given: T) => failingAs("UNSERIALIZABLE", () => spec.format.write(given, stamp, over));
  // The entry goes in a second step, once its mark or its receipt has served.
  const leavesVacancy = over.text !== null && (closing || (writers && state.pending.at(-1)?.updater));
  const vacancy = value === undefined && leavesVacancy && spec.format.vacancy?.(stamp);
  if (vacancy) return { through, base: { ...stamp, text: vacancy, expires: undefined, outdated: true } };
  const text = value === undefined ? null : encode(value);
  if (text === over.text) return { through, base: { ...over, value } };
  if (text === null) return { through, base: { text, revision } };
  return {
    through,
    base: { text, value, revision, closing, expires, writers, learnt: performance.now(), isOwn: true },
  };
}

/** A write cannot be called back, so past its deadline it is reported and waited for. */
export const whenLate =
  <T>(cell: Cell<T>) =>
  (error: StorageError): void => {
    apply(cell, overdue, report(cell, error, "TIMEOUT"));
    publish(cell);
  };
