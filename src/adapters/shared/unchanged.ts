import { labelsOf } from "../../core/values/children.js";
import { idOf, isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { equal } from "../../core/values/equal.js";

/** Whether `read` may be what a storage has made of `live`, and not of another row that it has put in that place. */
function resembles(read: unknown, live: unknown): boolean {
  if (!isObject(read) || !isObject(live)) return typeof read !== typeof live || Object.is(read, live);
  return Object.entries(read).every(([name, part]) => resembles(part, Reflect.get(live, name)));
}

const lineUp = (read: unknown[], live: unknown[]) => read.length === live.length && resembles(read, live);

/**
 * A storage gave `before` back for the state `live`, and now gives `after`. This is `after` with the parts of `live`
 * that have not changed, so that a date stays one, and what the storage leaves out stays too.
 */
export function withUnchanged(before: unknown, after: unknown, live: unknown): unknown {
  if (equal(before, after)) return live;
  if (isPlainArray(before) && isPlainArray(after) && isPlainArray(live) && lineUp(before, live)) {
    const [earlier = [], later = []] = labelsOf(before, after);
    const places = new Map(earlier.map((label, index) => [label, index]));
    return after.map((row, at) => {
      const index = places.get(later[at] as string);
      return index === undefined ? row : withUnchanged(before[index], row, live[index]);
    });
  }
  if (!isPlainObject(before) || !isPlainObject(after) || !isPlainObject(live) || idOf(before) !== idOf(after))
    return after;
  const isIn = Object.hasOwn;
  const kept = Object.entries(live).filter(([name]) => !isIn(before, name) && !isIn(after, name));
  const parts = Object.entries(after).map(([name, part]) => [
    name,
    isIn(before, name) && isIn(live, name) ? withUnchanged(before[name], part, live[name]) : part,
  ]);
  return Object.fromEntries([...parts, ...kept]);
}
