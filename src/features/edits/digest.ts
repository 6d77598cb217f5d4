// A digest tells which parts a value had, without holding them: it is their checksums, one after another.
import { checksum } from "../compress/checksum.js";

function spelledOut(_: string, part: unknown) {
  if (part instanceof Map || part instanceof Set) return [...part];
  return typeof part === "bigint" || part instanceof RegExp ? String(part) : part;
}

/** JSON that also tells apart what JSON drops. It cannot be read back. */
export const outlineOf = (value: unknown): string => JSON.stringify(value, spelledOut);

/** `place` tells equal parts apart. */
export const sumOf = (part: unknown, place = ""): string => checksum(`${place}=${outlineOf(part)}`);

export const sumsOf = (digest: string): Set<string> => new Set(digest.match(/.{8}/g));
