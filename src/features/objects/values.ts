// Copies and compares whatever the JSON and rich codecs carry. Only its own codec knows what is inside
// an instance of another class, so such an instance is shared, and equal to itself alone.
import {
  isDate,
  isObject,
  isPlainArray,
  isPlainObject,
  kindOf,
  MAX_DEPTH,
} from "../../core/values/contents.js";

/** Hears of each container that is made for a copy, and of each instance that the copy shares. */
export interface CopyObserver {
  made?(copy: object, original: object): void;
  shared?(instance: object): void;
}

/** A deep copy, which later changes made in place cannot reach. */
export function snapshot<T>(root: T, observer?: CopyObserver): T {
  const copies = new Map<object, unknown>();
  const begin = <C extends object>(original: object, copy: C) => {
    copies.set(original, copy);
    observer?.made?.(copy, original);
    return copy;
  };

  const copy = (value: unknown, depth: number): unknown => {
    // No key would save what lies deeper.
    if (!isObject(value) || depth > MAX_DEPTH) return value;
    if (copies.has(value)) return copies.get(value);
    const inner = (part: unknown) => copy(part, depth + 1);
    if (isPlainObject(value) || isPlainArray(value)) {
      // Once `__proto__` is an own property, as spreading makes it, assigning to it is safe.
      const level = begin(value, Array.isArray(value) ? value.slice() : { ...value }) as Record<
        string,
        unknown
      >;
      for (const name of Object.keys(level)) level[name] = inner(level[name]);
      return level;
    }
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Map.prototype) {
      const map = begin(value, new Map());
      for (const [name, part] of value as Map<unknown, unknown>) map.set(inner(name), inner(part));
      return map;
    }
    if (prototype === Set.prototype) {
      const set = begin(value, new Set());
      for (const part of value as Set<unknown>) set.add(inner(part));
      return set;
    }
    // Of its own class, which under fake timers may be another than the global one.
    if (isDate(value)) return new (value.constructor as DateConstructor)(value.getTime());
    if (prototype === URL.prototype) return new URL(value as URL);
    if (prototype === URLSearchParams.prototype) return new URLSearchParams(value as URLSearchParams);
    if (value instanceof DataView)
      return new DataView(value.buffer.slice(0), value.byteOffset, value.byteLength);
    // A Buffer's own slice() would share its memory.
    if (kindOf(value) === "Uint8Array") return Uint8Array.prototype.slice.call(value as Uint8Array);
    const isBinary = kindOf(value) === "ArrayBuffer" || (ArrayBuffer.isView(value) && "slice" in value);
    if (isBinary) return (value as Uint8Array).slice(0);
    if (kindOf(value) !== "RegExp") observer?.shared?.(value);
    return value;
  };
  return copy(root, 0) as T;
}

/** What decides the equality of a built-in object, or `undefined` for another class. */
function contentsOf(value: object): ArrayLike<unknown> | undefined {
  if (Array.isArray(value)) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  const kind = kindOf(value);
  if (kind === "ArrayBuffer") return new Uint8Array(value as ArrayBuffer);
  if (kind === "Map" || kind === "Set") return [...(value as Iterable<unknown>)];
  if (kind === "Date") return [Number(value)];
  return kind === "RegExp" || kind === "URL" || kind === "URLSearchParams" ? [String(value)] : undefined;
}

/** Deep equality. The order of an object's properties counts only with `ordered`. */
export function isEqual(left: unknown, right: unknown, { ordered = false } = {}): boolean {
  /** Pairs that are being compared or were found equal, so that cycles end. */
  const met = new Map<object, Set<object>>();

  const compare = (a: unknown, b: unknown, depth: number): boolean => {
    if (Object.is(a, b)) return true;
    if (!isObject(a) || !isObject(b) || depth > 2 * MAX_DEPTH) return false;
    const partners = met.get(a) ?? new Set();
    if (partners.has(b)) return true;
    met.set(a, partners.add(b));
    if (isPlainObject(a) && isPlainObject(b)) {
      const [names, others] = [Object.keys(a), Object.keys(b)];
      const isShared = (name: string, index: number) =>
        ordered ? others[index] === name : Object.hasOwn(b, name);
      return (
        names.length === others.length &&
        names.every((name, index) => isShared(name, index) && compare(a[name], b[name], depth + 1))
      );
    }
    const [ours, theirs] = [contentsOf(a), contentsOf(b)];
    if (!ours || ours.length !== theirs?.length || kindOf(a) !== kindOf(b)) return false;
    for (let index = 0; index < ours.length; index++) {
      if (!compare(ours[index], theirs[index], depth + 1)) return false;
    }
    return true;
  };
  return compare(left, right, 0);
}
