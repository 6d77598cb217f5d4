import { contentsOf, isObject, isPlainObject, kindOf, MAX_DEPTH } from "./contents.js";

/** What decides whether an object equals another of its kind. Without any parts, it equals only itself. */
export type PartsOf = (value: object) => ArrayLike<unknown> | undefined;

/** The parts of all that the JSON and rich codecs carry. Only its own codec can look into another class. */
export const inOrder: PartsOf = (value) => {
  const contents = contentsOf(value);
  if (contents) return contents;
  const kind = kindOf(value);
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (kind === "ArrayBuffer") return new Uint8Array(value as ArrayBuffer);
  return /^(RegExp|URL|URLSearchParams)$/.test(kind) ? [String(value)] : undefined;
};

/** Likewise, where the order of an object's properties does not count. */
export const inAnyOrder: PartsOf = (value) =>
  isPlainObject(value)
    ? Object.keys(value)
        .sort()
        .flatMap((name) => [name, value[name]])
    : inOrder(value);

/**
 * Deep equality. With `mindsAliases`, an object that stands in two places of `a` is not equal to two separate
 * objects of `b`, since a change to it would show in both.
 */
export function equal(a: unknown, b: unknown, partsOf = inOrder, mindsAliases = false): boolean {
  /** The object that each was last compared with, so that a cycle ends. */
  let partners: Map<object, object> | undefined;

  function compare(ours: unknown, theirs: unknown, depth: number): boolean {
    if (Object.is(ours, theirs)) return true;
    if (!isObject(ours) || !isObject(theirs) || depth > MAX_DEPTH) return false;
    const partner = partners?.get(ours);
    if (partner === theirs || (partner && mindsAliases)) return partner === theirs;
    partners = (partners ?? new Map()).set(ours, theirs);
    const left = partsOf(ours);
    const right = partsOf(theirs);
    if (!left || left.length !== right?.length || kindOf(ours) !== kindOf(theirs)) return false;
    for (let index = 0; index < left.length; index++) {
      if (!compare(left[index], right[index], depth + 1)) return false;
    }
    return true;
  }
  return compare(a, b, 0);
}
