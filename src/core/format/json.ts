import { StorageError } from "../errors.js";
import { isPlainArray, isPlainObject, MAX_DEPTH } from "../values/contents.js";
import type { Codec } from "./codec.js";

/** The way to a part that JSON would alter: each step's name, and what it leads to. */
type Trail = [name: string | number, part: unknown][];

/** The common kinds that the rich codec stores. It refuses a File, a function or a class of the app's. */
const RICH_KINDS = /^(a cycle|Number|BigInt|Date|Map|Set|RegExp|URL|\w+\dArray|ArrayBuffer)$/;

let sawNegativeZero = false;

// Runs over the whole value on every save, so it allocates nothing until it has found a flaw. Parts that passed
// before cannot be skipped, since they may have been changed in place. Leaves are checked apart, to be inlined.
function findFlaw(value: unknown, depth: number): Trail | undefined {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return;
  if (typeof value === "object") return findFlawWithin(value, depth);
  if (Object.is(value, -0)) sawNegativeZero = true;
  return Number.isFinite(value) ? undefined : [];
}

function findFlawWithin(value: object, depth: number): Trail | undefined {
  if (depth >= MAX_DEPTH) return [];
  if (isPlainArray(value)) {
    for (let index = 0; index < value.length; index++) {
      const trail = findFlaw(value[index], depth + 1);
      if (trail) return [[index, value[index]], ...trail];
    }
  } else if (isPlainObject(value)) {
    for (const name in value) {
      const part = value[name];
      const trail = part !== undefined && findFlaw(part, depth + 1);
      if (trail) return [[name, part], ...trail];
    }
  } else return [];
  return;
}

/** Throws, with the path of the offending part, unless `value` would come back from JSON as it is. */
export function assertJson(value: unknown): void {
  const trail = findFlaw(value, 0);
  if (!trail) return;
  const parents = new Set();
  let path = "value";
  let part = value;
  for (const [name, next] of trail) {
    parents.add(part);
    path += typeof name === "number" ? `[${name}]` : `.${name}`;
    part = next;
    if (parents.has(part)) break;
  }
  if (parents.size >= MAX_DEPTH)
    throw new StorageError("TOO_LARGE", `Nested over ${MAX_DEPTH} deep. Flatten it`);
  const kind = parents.has(part) ? "a cycle" : part ? part.constructor?.name : String(part);
  const cure =
    !part || RICH_KINDS.test(`${kind}`) ? "Use the rich codec" : "Store plain data, or write a codec";
  throw new StorageError("UNSERIALIZABLE", `JSON would alter ${path} (${kind}). ${cure}`);
}

export const jsonCodec: Codec = {
  id: "json",
  encode(value) {
    sawNegativeZero = false;
    assertJson(value);
    if (!sawNegativeZero) return JSON.stringify(value);
    // JSON.parse reads -0, but JSON.stringify drops its sign.
    const mark = `${Math.random()}`;
    return JSON.stringify(value, (_, part) => (Object.is(part, -0) ? mark : part)).replaceAll(
      `"${mark}"`,
      "-0",
    );
  },
  decode(text) {
    const value: unknown = JSON.parse(text);
    assertJson(value);
    return value;
  },
};
