import { demand } from "../../core/demand.js";
import type { Updater } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";

/** Elements for an array, or some properties of an object. */
export type Patch<T> = T extends readonly (infer Element)[]
  ? readonly Element[]
  : T extends object
    ? Partial<T>
    : never;

/** Whether `b` holds something in one of those properties that neither `a` nor the patch has there. */
const overwritesAny = (part: Record<string, unknown>) => (a: unknown, b: unknown) =>
  Object.keys(part).some((name) => {
    const theirs = Object(b)[name];
    return (
      theirs !== undefined && ![Object(a)[name], part[name]].some((ours) => equal(ours, theirs, inAnyOrder))
    );
  });

/** Merges `part` one level into an object, or appends its elements to an array. It is an update, so it is lossless. */
export function patch<T>(key: Stored<T>, part: NoInfer<Patch<T>>): void {
  demand(Array.isArray(part) || isPlainObject(part), "a plain object or an array as a patch");
  const given: unknown = deepCopy(part);
  const updater: Updater<T> = (current) => {
    const addition = deepCopy(given);
    if (current === undefined || current === null) return addition as T;
    if (Array.isArray(current) && Array.isArray(addition)) return [...current, ...addition] as T;
    if (isPlainObject(current) && isPlainObject(addition)) return { ...current, ...addition };
    throw new TypeError(
      `The patch is ${Array.isArray(addition) ? "an array" : "an object"}, and the value is not`,
    );
  };
  // Each of its properties is set as a field's would be, and may have been made from a placeholder.
  updater["~traits"] = { isPure: true, overwrites: isPlainObject(given) ? overwritesAny(given) : undefined };
  key.update(updater as (current: T) => T);
}
