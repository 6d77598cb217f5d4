// A driver that answers later can fail after it has written. Its entries name their recent writers, so that a
// writer whose answer was lost finds its own receipt, and does not run its updaters twice.
import type { Receipt, Stamp } from "../format/format.js";

const MAX_WRITERS = 32;

/** Other code may have left anything in that field. */
const receiptsIn = ({ writers }: Stamp = {}): Receipt[] =>
  Array.isArray(writers)
    ? writers.filter((each) => Array.isArray(each) && Number.isSafeInteger(each[1]))
    : [];

/** The id of that writer's last operation that went into an entry, or 0. */
export const lastReceipt = (entry: Stamp, writer: string | undefined): number =>
  (writer && receiptsIn(entry).find(([id]) => id === writer)?.[1]) || 0;

/** The receipts for the entry that replaces `entry`. Other writers' are passed on. */
export const withReceipt = (entry: Stamp | undefined, own: Receipt): Receipt[] =>
  [own, ...receiptsIn(entry).filter(([id]) => id !== own[0])].slice(0, MAX_WRITERS);
