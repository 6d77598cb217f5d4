import { contentsOf, isObject, isPlainArray, isPlainObject, MAX_DEPTH } from "./contents.js";

const kindOf = (value: object) => Object.prototype.toString.call(value);

/** Whether one value can stand for the other. Order counts, and an instance of a class is only itself. */
export function isSame(a: unknown, b: unknown, depth = 0, partners?: Map<object, object>): boolean {
  if (Object.is(a, b)) return true;
  if (!isObject(a) || !isObject(b) || depth > MAX_DEPTH || kindOf(a) !== kindOf(b)) return false;
  // Met before, as in a cycle.
  if (partners?.has(a)) return partners.get(a) === b;
  const ours = contentsOf(a);
  const theirs = contentsOf(b);
  if (!ours || ours.length !== theirs?.length) return false;
  const met = (partners ?? new Map()).set(a, b);
  return ours.every((part, index) => isSame(part, theirs[index], depth + 1, met));
}

/** Whether no object is reached twice. Where one is, replacing a part would change what refers to what. */
function isTree(value: unknown, depth: number, met: Set<object>): boolean {
  if (!isObject(value)) return true;
  if (met.has(value) || depth > MAX_DEPTH) return false;
  met.add(value);
  return (contentsOf(value) ?? []).every((part) => isTree(part, depth + 1, met));
}

/** What tells a row from the others in its list, if anything does. */
export const idOf = (row: unknown): unknown =>
  isPlainObject(row) && typeof row.id !== "object" ? row.id : undefined;

function shareRows(old: unknown[], fresh: unknown[]): unknown[] {
  let byId: Map<unknown, unknown> | undefined;
  return fresh.map((row, index) => {
    const id = idOf(row);
    if (id === undefined || id === idOf(old[index])) return shareParts(old[index], row);
    byId ??= new Map(old.map((each) => [idOf(each), each]));
    return shareParts(byId.get(id), row);
  });
}

function shareProperties(old: Record<string, unknown>, fresh: Record<string, unknown>): object {
  // Once "__proto__" is an own property, as spreading makes it, assigning to it is safe.
  const shared = { ...fresh };
  for (const name in shared) if (Object.hasOwn(old, name)) shared[name] = shareParts(old[name], shared[name]);
  return shared;
}

export const hasContents = (value: object, contents: unknown[] | undefined): boolean => {
  const own = contentsOf(value);
  return !!own && own.length === contents?.length && own.every((part, at) => Object.is(part, contents[at]));
};

function shareParts(old: unknown, fresh: unknown): unknown {
  if (old === fresh || !isObject(fresh)) return fresh;
  let shared: object;
  if (isPlainArray(old) && isPlainArray(fresh)) shared = shareRows(old, fresh);
  else if (isPlainObject(old) && isPlainObject(fresh)) shared = shareProperties(old, fresh);
  else return isSame(old, fresh) ? old : fresh;
  const contents = contentsOf(shared);
  if (hasContents(old, contents)) return old;
  return hasContents(fresh, contents) ? fresh : shared;
}

/** `fresh`, made of the parts of `old` wherever they are the same. Rows are matched by `id`. Changes neither. */
export function share<T>(old: unknown, fresh: T): T {
  return isObject(old) && isTree(fresh, 0, new Set()) ? (shareParts(old, fresh) as T) : fresh;
}
