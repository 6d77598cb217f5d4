// A driver that answers later can fail after it has written. Its entries name their recent writers, so that a
// writer whose answer was lost finds its own receipt, and does not run its updaters twice.
import type { Receipt, Stamp } from "../format/format.js";
import { randomId } from "../random.js";
import type { Cell } from "./cell.js";

const MAX_WRITERS = 32;

/** The id of this cell's last operation that went into an entry, or 0. */
export const lastReceipt = <T>({ writer }: Cell<T>, { writers }: Stamp): number =>
  (writer && writers?.find(([id]) => id === writer)?.[1]) || 0;

/** The receipts for the entry that is to hold the queue. Other writers' are passed on. */
export function receiptsFor<T>(cell: Cell<T>): readonly Receipt[] | undefined {
  const { base, pending, issued, isAsync } = cell.state;
  const { fence, transact } = cell.spec.driver;
  if (fence || !(isAsync || transact)) return undefined;
  // Storing a `set` again does no harm.
  if (!pending.at(-1)?.updater) return base?.writers;
  cell.writer ??= randomId();
  const others = base?.writers?.filter(([id]) => id !== cell.writer) ?? [];
  return [[cell.writer, issued] as const, ...others].slice(0, MAX_WRITERS);
}
