// Reads and writes nested data by path. Only own properties count, so `__proto__` and
// `constructor` are names like any other. Nothing given is ever changed: writes return a copy.
import { isPlainObject, MAX_DEPTH } from "../../core/values/contents.js";

/** How many nulls a write may add to an array to reach its index. */
const MAX_GAP = 10_000;

type Level = Record<string, unknown>;

export const isIndex = (name: string): boolean => /^(0|[1-9]\d*)$/.test(name);

const has = (level: unknown, name: string): level is Level =>
  typeof level === "object" && level !== null && Object.hasOwn(level, name);

/** The segments of a path. Text is split at its dots; an array's items are taken as they are. */
export function splitPath(path: string | readonly (string | number)[]): string[] {
  return typeof path === "string" ? path.split(".") : path.map(String);
}

/** The part at `path`, or `undefined` if a level is missing. An empty path gives `root`. */
export function readPath(root: unknown, path: readonly string[]): unknown {
  let part = root;
  for (const name of path) {
    if (!has(part, name)) return undefined;
    part = part[name];
  }
  return part;
}

/**
 * A copy of `root` with `value` at `path`, sharing every part that is not on the path.
 *
 * A level that cannot hold the next name (nothing, a primitive, or an array met with a name that is
 * no index) is replaced with an object, or, with `createArrays`, with an array if the name is an
 * index of modest size. Skipped array elements become null.
 *
 * Throws for a path that is too deep, an index far past the end of an array, an array's `length`,
 * and a level that is a class instance.
 */
export function writePath(
  root: unknown,
  path: readonly string[],
  value: unknown,
  { createArrays = false } = {},
): unknown {
  return replace(root, path, value, (name) =>
    createArrays && isIndex(name) && Number(name) <= MAX_GAP ? [] : {},
  );
}

/**
 * A copy of `root` without the part at `path`, or `root` itself if there is no such part.
 * An array element leaves a null, so that its neighbours keep their places.
 */
export function removePath(root: unknown, path: readonly string[]): unknown {
  const name = path.at(-1);
  if (name === undefined) return undefined;
  const parentPath = path.slice(0, -1);
  const parent = readPath(root, parentPath);
  if (!has(parent, name)) return root;
  if (Array.isArray(parent)) return isIndex(name) ? writePath(root, path, null) : root;
  refuseInstance(parent, path);
  const { [name]: _removed, ...rest } = parent;
  return writePath(root, parentPath, rest);
}

function replace(root: unknown, path: readonly string[], value: unknown, create: (name: string) => object) {
  if (path.length > MAX_DEPTH) {
    throw new RangeError(`A path may have ${MAX_DEPTH} segments at the most; this one has ${path.length}.`);
  }
  const descend = (found: unknown, depth: number): unknown => {
    const name = path[depth];
    if (name === undefined) return value;
    const level = canHold(found, name, path) ? found : create(name);
    const part = descend(readPath(level, [name]), depth + 1);
    // A computed name defines an own property even when it is "__proto__".
    return Array.isArray(level) ? withElement(level, Number(name), part, path) : { ...level, [name]: part };
  };
  return descend(root, 0);
}

function canHold(level: unknown, name: string, path: readonly string[]): level is object {
  if (Array.isArray(level)) {
    if (name === "length") throw new TypeError(`Cannot write ${quote(path)}: that is an array's length.`);
    return isIndex(name);
  }
  if (typeof level !== "object" || level === null) return false;
  refuseInstance(level, path);
  return true;
}

/** A copy of a Date or a Map made property by property would lose what it holds. */
function refuseInstance(level: object, path: readonly string[]) {
  if (!isPlainObject(level)) {
    throw new TypeError(`Cannot write ${quote(path)}: a level is neither a plain object nor an array.`);
  }
}

function withElement(array: unknown[], index: number, element: unknown, path: readonly string[]) {
  if (index > array.length + MAX_GAP) {
    throw new RangeError(
      `Cannot write ${quote(path)}: the index is far past the end of an array of ${array.length}.`,
    );
  }
  const copy = array.slice();
  while (copy.length < index) copy.push(null);
  copy[index] = element;
  return copy;
}

const quote = (path: readonly string[]) => JSON.stringify(path.join(".").slice(0, 200));
