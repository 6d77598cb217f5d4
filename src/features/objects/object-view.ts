/** Where the properties of an object view really live. */
export interface Properties {
  /** The names that spreading, `in` and `JSON.stringify` see. */
  names(): string[];
  /** Asked for any name, listed or not. `undefined` means there is no such property. */
  get(name: string): unknown;
  set(name: string, value: unknown): void;
  remove(name: string): void;
}

/**
 * An object that looks plain, but whose every read, assignment and `delete` goes to `properties`.
 * Names that it does not have are inherited from `target`, so `String(view)` works. A function as the
 * target makes the view callable.
 */
export function objectView<T extends object>(properties: Properties, target: object = {}): T {
  const lists = (name: string | symbol) => typeof name === "string" && properties.names().includes(name);

  const assign = (name: string | symbol, value: unknown) => {
    if (typeof name === "symbol") return false;
    properties.set(name, value);
    return true;
  };

  return new Proxy(target as T, {
    get(plain, name) {
      const value = typeof name === "string" ? properties.get(name) : undefined;
      if (value !== undefined || !(name in plain) || lists(name)) return value;
      // Handing out Object.prototype would let `view[a][b] = c` change it.
      return name === "__proto__" ? undefined : Reflect.get(plain, name);
    },
    set: (_, name, value) => assign(name, value),
    defineProperty: (_, name, descriptor) =>
      "value" in descriptor && descriptor.configurable !== false && assign(name, descriptor.value),
    deleteProperty(_, name) {
      if (typeof name === "string") properties.remove(name);
      return true;
    },
    has: (_, name) => lists(name),
    ownKeys: () => [...new Set(properties.names())],
    getOwnPropertyDescriptor: (_, name) =>
      lists(name)
        ? { value: properties.get(name as string), writable: true, enumerable: true, configurable: true }
        : undefined,
    // A frozen target would oblige the view to have no properties at all.
    preventExtensions: () => false,
    setPrototypeOf: () => false,
  });
}
