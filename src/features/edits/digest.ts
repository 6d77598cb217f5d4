// A digest tells which parts a value had, without holding them: it is their checksums, one after another.
import { isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { checksum } from "../compress/checksum.js";

/** An object with more properties is a table, and its values count as wholes, as a list's do. */
const MAX_NAMES = 100;

function spelledOut(_: string, part: unknown) {
  if (part instanceof Map || part instanceof Set) return [...part];
  return typeof part === "bigint" || part instanceof RegExp ? String(part) : part;
}

/** JSON that also tells apart what JSON drops. It cannot be read back. */
export const outlineOf = (value: unknown): string => JSON.stringify(value, spelledOut);

/** `path` is "" for the whole value. */
export const sumOf = (part: unknown, path: string): string => checksum(`${path}=${outlineOf(part)}`);

export const pathInto = (path: string, name: string): string => path + JSON.stringify(name);

/** The sum of each element, wherever it stands. The second of two equal ones has another. */
export function sumsIn(list: readonly unknown[], path: string): string[] {
  const counts = new Map<string, number>();
  return Array.from(list, (element) => {
    const sum = sumOf(element, path);
    counts.set(sum, (counts.get(sum) ?? 0) + 1);
    return checksum(sum + counts.get(sum));
  });
}

export function digestOf(value: unknown, path = ""): string {
  const whole = sumOf(value, path);
  if (isPlainArray(value)) return whole + sumsIn(value, path).join("");
  const parts = isPlainObject(value) ? Object.entries(value) : [];
  const digest = parts.length > MAX_NAMES ? sumOf : digestOf;
  return whole + parts.map(([name, part]) => digest(part, pathInto(path, name))).join("");
}

export const sumsOf = (digest: string): Set<string> => new Set(digest.match(/.{8}/g));
