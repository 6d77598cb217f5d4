// Changes to observable objects. Frameworks hear of assignments, but not of definitions.

export function put(target: object, name: string, part: unknown): void {
  // Once "__proto__" is an own property, assigning to it is safe.
  const asData = { writable: true, enumerable: true, configurable: true };
  if (name === "__proto__") Object.defineProperty(target, name, asData);
  Reflect.set(target, name, part);
}

/** Gives an array or a plain object the parts of another, and no more. */
export function fill(target: object, source: object): void {
  if (Array.isArray(target) && Array.isArray(source)) target.length = Math.min(target.length, source.length);
  for (const name of Object.keys(target))
    if (!Object.hasOwn(source, name)) Reflect.deleteProperty(target, name);
  for (const [name, part] of Object.entries(source)) put(target, name, part);
}
