// The record of a collection's last adoption, which stands in the key's medium: see docs/format.md.
import { sumsOf } from "../edits/digest.js";

export interface Mark {
  /** The checksum of the key's entry. */
  sum: string;
  /** All its rows are in the collection, so it may go. */
  isTaken: boolean;
  /** The last clear or import of the key or the collection, by then. */
  clearedAt: number;
  /** The checksum of each row that was taken. */
  rows: Set<string>;
}

export const encodeMark = ({ sum, isTaken, clearedAt, rows }: Mark): string =>
  `${sum} ${isTaken ? "taken" : "kept"} ${clearedAt} ${[...rows].join("")}`;

export function parseMark(text: string | null): Mark {
  const [sum = "", fate, clearedAt, digest = ""] = text?.split(" ") ?? [];
  return { sum, isTaken: fate === "taken", clearedAt: Number(clearedAt), rows: sumsOf(digest) };
}

/**
 * Which of the rows with these checksums are there only because the list has grown from the one that was adopted.
 * In a list that was begun anew, or restored, a row is meant even if it is the same as one from before.
 */
export function leftOver(sums: string[], mark: Mark, clearedAt: number): Set<string> {
  const known = sums.filter((sum) => mark.rows.has(sum));
  return new Set(clearedAt <= mark.clearedAt && 2 * known.length > mark.rows.size ? known : []);
}
