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

function fits(line: string, text: string) {
  const [, length, sum] = line.split(" ");
  return text.length === Number(length) && checksum(text) === sum;
}

const closingLines = (library: string, item: string) =>
  readRecord(closingKey(library, item)).match(/.+/g) ?? [];

/** The line of the closing pages' note for the item's text, if one of them wrote that. */
const closingLine = (library: string, item: string) =>
  closingLines(library, item).find((line) => fits(line, readRecord(item)));

/**
 * A closing page's text may come from a stale copy, and must never pass for that of the recorded revision. So the
 * page leaves that record alone, and first notes which text it is about to write, and on which revision. The line of
 * the text before it stays, since other tabs get the note while they still have that text.
 */
export function noteClosing(library: string, item: string, text: string, revision: number): void {
  const lines = [`${revision} ${text.length} ${checksum(text)}`, closingLine(library, item)];
  writeRecord(closingKey(library, item), lines.join("\n").trim());
}

/** Call before any other write. The note is touched only if it must be: a closing page may be replacing it. */
export function noteOrdinary(library: string, item: string, text: string): void {
  const lines = closingLines(library, item);
  const others = lines.filter((line) => !fits(line, text));
  if (others.length < lines.length) writeRecord(closingKey(library, item), others.join("\n") || null);
}

export function stampOf(library: string, item: string): Stamp {
  const line = closingLine(library, item);
  if (line) return { revision: Number.parseInt(line, 10), closing: true };
  // 54f1b8e wrote " closing" here.
  const [, revision, closing] = readRecord(revisionKey(library, item)).match(/^(\d{1,15})( closing)?$/) ?? [];
  return revision ? { revision: Number(revision), closing: closing ? true : undefined } : {};
}

/** Call after any other write, or with no revision after a removal. */
export function recordRevision(library: string, item: string, revision?: number): void {
  if (!revision) writeRecord(closingKey(library, item), null);
  writeRecord(revisionKey(library, item), revision ? `${revision}` : null);
}
