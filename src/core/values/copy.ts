import { isDate, isObject, isPlainArray, isPlainObject, kindOf, MAX_DEPTH } from "./contents.js";

type Level = Record<string, unknown>;

/** Hears of each container that is made for a copy, and of each instance that the copy shares. */
export interface CopyObserver {
  made?(copy: object, original: object): void;
  shared?(instance: object): void;
}

/** A copy of a built-in object that holds no others, or nothing for any other class. */
function copyLeaf(value: object): object | undefined {
  const prototype = Object.getPrototypeOf(value);
  const kind = kindOf(value);
  // Of its own class, which under fake timers may be another than the global one.
  if (isDate(value)) return new (value.constructor as DateConstructor)(value.getTime());
  if (prototype === URL.prototype) return new URL(value as URL);
  if (prototype === URLSearchParams.prototype) return new URLSearchParams(value as URLSearchParams);
  if (value instanceof DataView)
    return new DataView(value.buffer.slice(0), value.byteOffset, value.byteLength);
  // A Buffer's own slice() would share its memory.
  if (kind === "Uint8Array") return Uint8Array.prototype.slice.call(value as Uint8Array);
  if (kind === "ArrayBuffer" || (ArrayBuffer.isView(value) && "slice" in value))
    return (value as Uint8Array).slice(0);
  return kind === "RegExp" ? value : undefined;
}

/**
 * One level of a deep copy: `copyPart` gives what is to stand for each part of `value`. An instance of the app's
 * own class is shared, since only its codec could rebuild it.
 */
export function copyLevel(
  value: object,
  copyPart: (part: unknown) => unknown,
  observer?: CopyObserver,
): object {
  const begin = <Made extends object>(made: Made) => {
    observer?.made?.(made, value);
    return made;
  };
  if (isPlainObject(value) || isPlainArray(value)) {
    // Once `__proto__` is an own property, as spreading makes it, assigning to it is safe.
    const level = begin(Array.isArray(value) ? value.slice() : { ...value }) as Level;
    for (const name of Object.keys(level)) level[name] = copyPart(level[name]);
    return level;
  }
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Map.prototype) {
    const map = begin(new Map());
    for (const [name, part] of value as Map<unknown, unknown>) map.set(copyPart(name), copyPart(part));
    return map;
  }
  if (prototype === Set.prototype) {
    const set = begin(new Set());
    for (const part of value as Set<unknown>) set.add(copyPart(part));
    return set;
  }
  const leaf = copyLeaf(value);
  if (!leaf) observer?.shared?.(value);
  return leaf ?? value;
}

/** A copy that later changes made in place cannot reach. */
export function deepCopy<T>(root: T, observer?: CopyObserver): T {
  const copies = new Map<object, object>();
  const remembering: CopyObserver = {
    ...observer,
    made(copy, original) {
      copies.set(original, copy);
      observer?.made?.(copy, original);
    },
  };
  // No key would save what lies deeper.
  const copyAt = (value: unknown, depth: number): unknown =>
    isObject(value) && depth <= MAX_DEPTH
      ? (copies.get(value) ?? copyLevel(value, (part) => copyAt(part, depth + 1), remembering))
      : value;
  return copyAt(root, 0) as T;
}
