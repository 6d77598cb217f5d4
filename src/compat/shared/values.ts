import { isPlainObject } from "../../core/json.js";

/** A stored value whose type the caller has not named. */
// biome-ignore lint/suspicious/noExplicitAny: code written for the originals reads values without a cast.
export type Untyped = any;

/** As `JSON.stringify`, but it refuses a value that has no JSON, which would be stored as "undefined". */
export function toJson(value: unknown, replacer?: (name: string, part: unknown) => unknown): string {
  const text: string | undefined = JSON.stringify(value, replacer);
  if (text === undefined) throw new TypeError(`Cannot store a value of type ${typeof value}: it has no JSON`);
  return text;
}

/** What `text` holds as JSON, or `fallback` if it is not JSON. */
export function parseOr(text: string, fallback: unknown): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return fallback;
  }
}

/** A copy of a default, for a caller who may change it. Functions and users' own classes are shared. */
export function copyOf<T>(value: T, copies = new Map<unknown, object>()): T {
  if (value instanceof Date || value instanceof Map || value instanceof Set) return structuredClone(value);
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  if (copies.has(value)) return copies.get(value) as T;
  // Spreading makes even "__proto__" an own property, which the assignment below then finds.
  const copy = (Array.isArray(value) ? [...value] : { ...value }) as Record<string, unknown>;
  copies.set(value, copy);
  for (const name of Object.keys(copy)) copy[name] = copyOf(copy[name], copies);
  return copy as T;
}
