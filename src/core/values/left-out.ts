import { idOf, isPlainArray, isPlainObject } from "./contents.js";

/**
 * `value`, with the properties of `stored` that were left out of `read`, which `value` was made from. It is the
 * same object if there are none. Rows go by their `id`, and other elements by their index.
 */
export function withLeftOut(stored: unknown, read: unknown, value: unknown): unknown {
  if (isPlainArray(stored) && isPlainArray(read) && isPlainArray(value)) {
    const places = new Map(read.map((row, index) => [idOf(row), index]));
    const rows = value.map((row, index) => {
      const place =
        idOf(row) === undefined ? (read.length === value.length ? index : -1) : places.get(idOf(row));
      return withLeftOut(stored[place ?? -1], read[place ?? -1], row);
    });
    return rows.every((row, index) => row === value[index]) ? value : rows;
  }
  if (!isPlainObject(stored) || !isPlainObject(read) || !isPlainObject(value) || idOf(read) !== idOf(value))
    return value;
  const changed = Object.entries(stored).flatMap(([name, part]) => {
    const [wasRead, isThere] = [Object.hasOwn(read, name), Object.hasOwn(value, name)];
    if (!wasRead && !isThere) return [[name, part]];
    const whole = wasRead && isThere ? withLeftOut(part, read[name], value[name]) : value[name];
    return whole === value[name] ? [] : [[name, whole]];
  });
  return changed[0] ? { ...value, ...Object.fromEntries(changed) } : value;
}
