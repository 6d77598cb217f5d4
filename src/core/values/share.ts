import {
  contentsOf,
  hasContents,
  idOf,
  isObject,
  isPlainArray,
  isPlainObject,
  MAX_DEPTH,
} from "./contents.js";
import { equal, inOrder } from "./equal.js";

/** Whether no object is reached twice. Where one is, replacing a part would change what refers to what. */
function isTree(value: unknown, depth: number, met: Set<object>): boolean {
  if (!isObject(value)) return true;
  if (met.has(value) || depth > MAX_DEPTH) return false;
  met.add(value);
  return (contentsOf(value) ?? []).every((part) => isTree(part, depth + 1, met));
}

/** The objects that have a place in the result already. None gets a second, where one edit would change both. */
type Placed = Set<object>;

function shareRows(old: unknown[], fresh: unknown[], placed: Placed): unknown[] {
  let byId: Map<unknown, unknown> | undefined;
  return fresh.map((row, index) => {
    const id = idOf(row);
    if (id === undefined || id === idOf(old[index])) return shareParts(old[index], row, placed);
    byId ??= new Map(old.map((each) => [idOf(each), each]));
    return shareParts(byId.get(id), row, placed);
  });
}

function shareProperties(
  old: Record<string, unknown>,
  fresh: Record<string, unknown>,
  placed: Placed,
): object {
  // Once "__proto__" is an own property, as spreading makes it, assigning to it is safe.
  const shared = { ...fresh };
  for (const name in shared) {
    if (Object.hasOwn(old, name)) shared[name] = shareParts(old[name], shared[name], placed);
  }
  return shared;
}

function shareParts(old: unknown, fresh: unknown, placed: Placed): unknown {
  if (!isObject(old) || !isObject(fresh) || placed.has(old)) return fresh;
  let shared: object | undefined;
  if (isPlainArray(old) && isPlainArray(fresh)) shared = shareRows(old, fresh, placed);
  else if (isPlainObject(old) && isPlainObject(fresh)) shared = shareProperties(old, fresh, placed);
  else if (!equal(old, fresh, inOrder, true)) return fresh;
  const contents = shared && contentsOf(shared);
  if (contents && !hasContents(old, contents)) return hasContents(fresh, contents) ? fresh : shared;
  placed.add(old);
  return old;
}

/** `fresh`, made of the parts of `old` wherever they are the same. Rows are matched by `id`. Changes neither. */
export function share<T>(old: unknown, fresh: T): T {
  if (!isObject(old)) return fresh;
  const placed: Placed = new Set();
  return isTree(fresh, 0, placed) ? (shareParts(old, fresh, placed) as T) : fresh;
}
