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
    if (value.constructor === Date) return [Number(value)];
  } catch {
    // A getter threw. The codec will meet it too, and report it.
  }
  return undefined;
}

/** Gives an array or a plain object the contents that it had. */
export function refill(value: object, contents: unknown[]): void {
  if (Object.isFrozen(value)) return;
  if (isPlainArray(value)) {
    value.length = 0;
    for (const part of contents) value.push(part);
  } else if (isPlainObject(value)) {
    for (const name in value) delete value[name];
    for (let index = 0; index < contents.length; index += 2) {
      // Defined, since assigning to "__proto__" would change the prototype.
      const property = { value: contents[index + 1], writable: true, enumerable: true, configurable: true };
      Object.defineProperty(value, contents[index] as string, property);
    }
  }
}
