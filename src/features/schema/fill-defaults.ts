import { isPlainObject } from "../../core/values/contents.js";

function fill(value: unknown, defaults: unknown, within: unknown[]): unknown {
  if (value === undefined) return defaults;
  if (!isPlainObject(value) || !isPlainObject(defaults) || within.includes(defaults)) return value;
  let filled = value;
  for (const name of Object.keys(defaults)) {
    const stored = Object.hasOwn(value, name) ? value[name] : undefined;
    const next = fill(stored, defaults[name], [...within, defaults]);
    // A computed name makes an own property even of "__proto__".
    if (!Object.is(next, stored)) filled = { ...filled, [name]: next };
  }
  return filled;
}

/**
 * A `reconcile` that adds the default's properties that the stored value lacks, in nested objects too.
 * Arrays, `null` and all else that is stored stay as they are.
 */
export function fillDefaults<T>(value: T, context: { default: NoInfer<T | Partial<T>> }): T {
  return fill(value, context.default, []) as T;
}
