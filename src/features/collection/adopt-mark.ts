// The record of a collection's last adoption, which stands in the key's medium: see docs/format.md.
import { sumsOf } from "../edits/digest.js";

export interface Mark {
  /** The checksum of the key's entry. */
  sum: string;
  /** All its rows are in the collection, so it may go. */
  isTaken: boolean;
  /** The last clear or import of the key or the collection, by then. */
  clearedAt: number;
  /** For each list that has been adopted, the checksums of the rows that were taken. */
  lists: Set<string>[];
}

export const encodeMark = ({ sum, isTaken, clearedAt, lists }: Mark): string =>
  [sum, isTaken ? "taken" : "kept", clearedAt, ...lists.map((rows) => [...rows].join(""))].join(" ");

export function parseMark(text: string | null): Mark {
  const [sum = "", fate, clearedAt, ...digests] = text?.split(" ") ?? [];
  return { sum, isTaken: fate === "taken", clearedAt: Number(clearedAt), lists: digests.map(sumsOf) };
}

export interface Descent {
  /** The rows that are there only because the list has grown from one that was adopted. */
  leftOver: Set<string>;
  /** The adopted lists from which it has not. Another old tab may still hold one. */
  others: Set<string>[];
}

/**
 * Of a list whose rows have these checksums. In one that was begun anew, or restored, a row is meant even if it is
 * the same as one from before. So is a row that stands alone: it has been added to the empty key.
 */
export function descentOf(sums: string[], mark: Mark, clearedAt: number): Descent {
  const lists = clearedAt <= mark.clearedAt ? mark.lists : [];
  const among = (rows: Set<string>) => sums.filter((sum) => rows.has(sum));
  const isAncestor = (rows: Set<string>) => sums.length > 1 && 2 * among(rows).length > rows.size;
  return {
    leftOver: new Set(lists.filter(isAncestor).flatMap(among)),
    others: lists.filter((rows) => rows.size && !isAncestor(rows)),
  };
}
