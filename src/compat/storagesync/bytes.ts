import { parseOr, toJson } from "../shared/values.js";

/** JSON if it is JSON, else the text. The original stored `undefined` as that word. */
export const decode = (text: string | null): unknown =>
  text === null || text === "undefined" ? undefined : parseOr(text, text);

/** Strings are bare unless they would be misread; all else is JSON. */
export function encode(value: unknown): string {
  if (typeof value === "string" && decode(value) === value) return value;
  // JSON has no word for Infinity, but JSON.parse overflows to it.
  const mark = `${Math.random()}`;
  return toJson(value, (_, part) => (part === Infinity || part === -Infinity ? mark + part : part))
    .replaceAll(`"${mark}Infinity"`, "1e999")
    .replaceAll(`"${mark}-Infinity"`, "-1e999");
}
