// Values and figures as short text.
import type { Address } from "../address.js";

const PREVIEW_LENGTH = 200;

/** One line that stands for any value. It stops early, so a huge or cyclic value costs little. */
export function preview(root: unknown): string {
  let line = "";
  const several = <Part>(open: string, parts: Iterable<Part>, close: string, each: (part: Part) => void) => {
    line += open;
    let separator = "";
    for (const part of parts) {
      if (line.length > PREVIEW_LENGTH) return;
      line += separator;
      separator = ", ";
      each(part);
    }
    line += close;
  };
  const add = (value: unknown): void => {
    if (typeof value === "string") line += JSON.stringify(value.slice(0, PREVIEW_LENGTH));
    else if (typeof value === "bigint") line += `${value}n`;
    else if (typeof value !== "object" || !value) line += String(value);
    else if (value instanceof RegExp || value instanceof URL) line += String(value);
    else if (value instanceof Date) line += `Date(${value.toJSON()})`;
    else if (Array.isArray(value)) several("[", value, "]", add);
    else if (Symbol.iterator in value)
      several(`${value.constructor.name}(`, value as Iterable<unknown>, ")", add);
    else {
      several("{", Object.keys(value), "}", (name) => {
        line += `${name.slice(0, PREVIEW_LENGTH)}: `;
        add((value as Record<string, unknown>)[name]);
      });
    }
  };
  add(root);
  return shorten(line);
}

export const shorten = (text: string, length = PREVIEW_LENGTH): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;

let compact: Intl.NumberFormat | undefined;

/** Such as "812", "4.1K" or "5.2M". */
export function amount(count: number): string {
  compact ??= new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });
  return compact.format(count);
}

/** Such as "1.6 MB", since "10.7B bytes" would be misread. */
export function bytes(count: number): string {
  const power = Math.min(Math.floor(Math.log10(count || 1) / 3), 4);
  return `${Number((count / 1000 ** power).toFixed(1))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export const figure = (count: number): string => count.toLocaleString("en");

export const countOf = (count: number, one: string, many: string): string =>
  `${figure(count)} ${count === 1 ? one : many}`;

/** Such as "2 keys (cart, note) and 10,000 rows of logbook". */
export function inWords(addresses: Address[]): string {
  const names: string[] = [];
  const counts = new Map<string, number>();
  for (const { collection, name } of addresses) {
    if (collection === undefined) names.push(name);
    else counts.set(collection, (counts.get(collection) ?? 0) + 1);
  }
  const parts = [...counts].map(([name, count]) => `${countOf(count, "row", "rows")} of ${shorten(name)}`);
  if (names.length) parts.unshift(`${countOf(names.length, "key", "keys")} (${shorten(names.join(", "))})`);
  return parts.join(" and ") || "nothing";
}

const UNITS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["min", 60_000],
] as const;

export function timeLeft(expires: number): string {
  const left = expires - Date.now();
  if (left <= 0) return "expired";
  const [unit, length] = UNITS.find(([, length]) => left >= length) ?? ["s", 1000];
  return `in ${Math.round(left / length)} ${unit}`;
}
