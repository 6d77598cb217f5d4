// What a value holds, one level down. Comparing, sharing and tracking all see values through this.

export const MAX_DEPTH = 256;

export const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** Whether `value` is an object literal or has no prototype, whichever frame made it. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

/** Array.prototype is itself an array; a subclass's prototype is not. */
export const isPlainArray = (value: unknown): value is unknown[] =>
  Array.isArray(value) && Array.isArray(Object.getPrototypeOf(value));

/** "Date", "Map", "Uint8Array" and so on, whichever frame made the value. */
export const kindOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** Also under fake timers, which put another class in the place of Date. */
export const isDate = (value: object): value is Date => kindOf(value) === "Date";

/**
 * A list of an object's parts, with names and values in turn where it has names. There is none for an
 * instance of another class, whose inside only its codec knows.
 */
export function contentsOf(value: object): unknown[] | undefined {
  try {
    if (isPlainArray(value)) return value.slice();
    if (isPlainObject(value)) {
      const contents = [];
      for (const name in value) contents.push(name, value[name]);
      return contents;
    }
    if (value.constructor === Map) return [...(value as Map<unknown, unknown>)].flat();
    if (value.constructor === Set) return [...(value as Set<unknown>)];
    if (isDate(value)) return [Number(value)];
  } catch {
    // A getter threw. The codec will meet it too, and report it.
  }
  return undefined;
}

export function hasContents(value: object, contents: unknown[]): boolean {
  const own = contentsOf(value);
  return own?.length === contents.length && own.every((part, index) => Object.is(part, contents[index]));
}

/** Gives an object the contents that it had. */
export function refill(value: object, contents: unknown[]): void {
  const pairs = () =>
    contents.flatMap((name, at) => (at % 2 ? [] : [[name as string, contents[at + 1]] as const]));
  if (Object.isFrozen(value)) return;
  if (Array.isArray(value)) {
    value.length = 0;
    for (const part of contents) value.push(part);
  } else if (isDate(value)) {
    value.setTime(contents[0] as number);
  } else if (value instanceof Set) {
    value.clear();
    for (const part of contents) value.add(part);
  } else if (value instanceof Map) {
    value.clear();
    for (const [name, part] of pairs()) value.set(name, part);
  } else {
    for (const name in value) Reflect.deleteProperty(value, name);
    // Defined, since assigning to "__proto__" would change the prototype.
    Object.defineProperties(value, Object.getOwnPropertyDescriptors(Object.fromEntries(pairs())));
  }
}

/** What tells a row from the others in its list, if anything does. A null id names nothing. */
export const idOf = (row: unknown): unknown =>
  isPlainObject(row) && typeof row.id !== "object" ? row.id : undefined;
