// What every committer does between its read and its write.
import { failingAs } from "../errors.js";
import type { Stamp } from "../format/format.js";
import type { Base, Cell, Sent } from "../key/inside.js";
import type { Steps } from "../steps.js";
import type { Committer } from "./committer.js";

/** Whether trying failed operations again would erase what somebody has committed since they failed. */
export function wouldOverwrite<T>({ base, failedOver, pending }: Cell<T>): boolean {
  if (!failedOver || failedOver.text === base?.text) return false;
  return pending.some(({ updater, overwrites }) => !updater || overwrites?.(failedOver.value, base?.value));
}

/** Whether the work is still due, and may replace what was just read. Backs up text that could not be read. */
export function* prepare<T>(committer: Committer<T>): Steps<boolean> {
  const { cell } = committer;
  const { text, error } = cell.base as Base<T>;
  if (!committer.isDue) return false;
  if (cell.isBarred) throw error?.cause;
  const deletesNewer = error?.code === "NEWER" && cell.pending[0]?.removes;
  // It waits for the app to write again, or to flush.
  if (wouldOverwrite(cell)) committer.isDue = false;
  else if (error && !deletesNewer && cell.host.backUp)
    yield* cell.host.backUp(cell.spec.name, text as string);
  return committer.isDue;
}

/** Encodes the result of the pending operations, to stand in place of `over`. */
export function seal<T>(
  { cell, revision: seen }: Committer<T>,
  marks?: Stamp,
  over = cell.base as Base<T>,
): Sent<T> {
  const { value } = cell.view;
  const { format } = cell.spec;
  const stamp = { revision: Math.max(Date.now(), seen + 1), expires: cell.expires, ...marks };
  const text = failingAs("UNSERIALIZABLE", () =>
    value === undefined ? (format.remove?.(stamp, over) ?? null) : format.write(value, stamp, over),
  );
  let base: Base<T>;
  if (text === over.text) base = { ...over, value };
  else if (value === undefined) base = { ...stamp, text, expires: undefined, outdated: text !== null };
  else base = { ...stamp, text, value, seenAt: performance.now(), isOwn: true };
  return { base, through: cell.lastId };
}
