// The original's bytes have no room for a revision, so in localStorage it stands in a record beside the item.
// Two items reach another tab apart. The revision comes second, so a tab that has it has the text too.
import type { Driver } from "../../core/driver.js";
import type { Stamp } from "../../core/format/format.js";
import { isServer } from "../../drivers/shared/realm.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";
import { checksum } from "../../features/compress/checksum.js";

export const revisionKey = (library: string, item: string): string => `${library}#revision:${item}`;

const closingKey = (library: string, item: string) => `${library}#closing:${item}`;

let driver: Driver | undefined;
const local = () => (driver ??= localDriver());

export function readRecord(key: string): string {
  try {
    return (local().get(key) as string | null) ?? "";
  } catch {
    return "";
  }
}

/** `null` removes it. */
export function writeRecord(key: string, text: string | null): void {
  try {
    if (isServer()) return;
    if (text !== null) local().set(key, text);
    else if (readRecord(key)) local().remove(key);
  } catch {
    // The state matters more than its records. Without a revision, other tabs only wait longer.
  }
}

/**
 * A closing page's text may come from a stale copy, and must never pass for that of the recorded revision. So the
 * page leaves that record alone, and first notes which text it is about to write, and on which revision.
 */
export const noteClosing = (library: string, item: string, text: string, revision: number): void =>
  writeRecord(closingKey(library, item), `${revision} ${text.length} ${checksum(text)}`);

/** The revision that the item's text was built on, if a closing page wrote it. */
function closedOn(library: string, item: string): number | undefined {
  const [revision, length, sum] = readRecord(closingKey(library, item)).split(" ");
  const text = sum && readRecord(item);
  return text && text.length === Number(length) && checksum(text) === sum ? Number(revision) : undefined;
}

export function stampOf(library: string, item: string): Stamp {
  const builtOn = closedOn(library, item);
  if (builtOn) return { revision: builtOn, closing: true };
  // 54f1b8e wrote " closing" here.
  const [, revision, closing] = readRecord(revisionKey(library, item)).match(/^(\d{1,15})( closing)?$/) ?? [];
  return revision ? { revision: Number(revision), closing: closing ? true : undefined } : {};
}

/** Call after any other write, or with no revision after a removal. */
export function recordRevision(library: string, item: string, revision?: number): void {
  // Otherwise the note stays, since the next closing page may have replaced it already.
  if (!revision || closedOn(library, item)) writeRecord(closingKey(library, item), null);
  writeRecord(revisionKey(library, item), revision ? `${revision}` : null);
}
