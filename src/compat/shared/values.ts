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
