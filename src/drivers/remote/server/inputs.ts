// From what a request says to values of known types. Anything else is refused.
import { type Comparison, MAX_BATCH, type Turn, versionIn, type Write } from "../protocol.js";
import { Refusal } from "./reply.js";

export function asText(value: unknown, what: string): string {
  if (typeof value !== "string") throw new Refusal(400, `${what} must be a JSON string`);
  return value;
}

export function asCount(value: unknown, what: string): number {
  if (typeof value !== "number" || !Number.isSafeInteger(value) || value < 0)
    throw new Refusal(400, `${what} must be a whole number`);
  return value;
}

/** The JSON value of a query's parameter, or `undefined` if there is none. */
export function parameter(query: URLSearchParams, name: string): unknown {
  const given = query.get(name);
  try {
    return given === null ? undefined : JSON.parse(given);
  } catch {
    throw new Refusal(400, `${name} must be JSON`);
  }
}

export function batchIn(body: unknown, name: string): unknown[] {
  const list: unknown = Object(body)[name];
  if (!Array.isArray(list) || !list.length) throw new Refusal(400, `${name} must be a list of one or more`);
  if (list.length > MAX_BATCH) throw new Refusal(413, `The limit is ${MAX_BATCH} ${name} in one request`);
  return list;
}

export function asKeys(list: unknown): string[] {
  if (!Array.isArray(list) || list.length > MAX_BATCH)
    throw new Refusal(400, `keys must be a list of at most ${MAX_BATCH}`);
  return list.map((key) => asText(key, "A key"));
}

export const asTtl = (value: unknown): number | undefined =>
  value === undefined ? undefined : asCount(value, "ttl");

export function asWrite(value: unknown): Write {
  const { key, version, text, ttl }: Record<string, unknown> = Object(value);
  return {
    key: asText(key, "key"),
    version: version === null ? null : asText(version, "version"),
    text: text === null ? null : asText(text, "text"),
    ttl: asTtl(ttl),
  };
}

const MAX_BUCKETS = 4096;

export function asComparison(value: unknown): Comparison {
  const { sums, since, after }: Record<string, unknown> = Object(value);
  if (!Array.isArray(sums) || !sums.length || sums.length > MAX_BUCKETS)
    throw new Refusal(400, `sums must be a list of 1 to ${MAX_BUCKETS}`);
  return {
    sums: sums.map((sum) => asCount(sum, "A sum")),
    since: asCount(since, "since"),
    after: asCount(after, "after"),
  };
}

export function asWriter(value: unknown): string {
  const writer = asText(value, "writer");
  if (!/^[\w-]{1,64}$/.test(writer))
    throw new Refusal(400, "writer must be 1 to 64 letters, digits or dashes");
  return writer;
}

export function turnIn(query: URLSearchParams): Turn | undefined {
  if (!query.has("writer")) return undefined;
  return { writer: asWriter(parameter(query, "writer")), number: asCount(parameter(query, "turn"), "turn") };
}

/** The version that a write is to replace, or `null` if there is to be none. */
export function conditionIn(headers: Headers): string | null {
  const match = headers.get("if-match");
  const noneMatch = headers.get("if-none-match");
  if (match === null && noneMatch === "*") return null;
  const version = noneMatch === null && versionIn(match);
  if (!version) throw new Refusal(428, "A write needs If-Match with one strong ETag, or If-None-Match: *");
  return version;
}
