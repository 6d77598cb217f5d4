import { isObject, isPlainObject } from "./contents.js";

/** Whether an updater that has returned nothing for `value` is taken to edit its argument, whether it did or not. */
export const mayEdit = (updater: { length: number }, value: unknown, fallback: unknown): boolean =>
  updater.length > 0 && isObject(value) && fallback !== undefined;

/**
 * Whether `run` writes to `value` or to a part of it, even what is there already. It is stopped at its first write,
 * which is not made.
 */
export function writesTo<T>(value: T, run: (value: T) => unknown): boolean {
  let hasWritten = false;
  const stop = () => {
    hasWritten = true;
    throw new Error();
  };
  const guard = (part: unknown): unknown =>
    Array.isArray(part) || isPlainObject(part)
      ? new Proxy(part, {
          get: (target, name) => guard(Reflect.get(target, name)),
          set: stop,
          deleteProperty: stop,
        })
      : part;
  const guarded = guard(value);
  try {
    if (guarded !== value) run(guarded as T);
  } catch {
    // Ours, or one that a proxy has caused.
  }
  return hasWritten;
}
