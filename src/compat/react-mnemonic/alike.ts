import { equal } from "../../core/values/equal.js";
import { attempt } from "./errors.js";

type Whole = { toJSON?(): unknown } & Partial<Iterable<unknown>>;

/** An inline function is new in each render, so all functions count as the same. */
const content = (part: unknown) => (typeof part === "function" ? Function : part);

/** A hook's options may hold instances of any class, with no codec at hand to look into them. */
function partsOf(whole: Whole): unknown[] {
  const parts = whole.toJSON ? [whole.toJSON()] : Symbol.iterator in whole ? whole : Object.entries(whole);
  return [Object.getPrototypeOf(whole)?.constructor, ...Array.from(parts as Iterable<unknown>, content)];
}

/** Whether two values have the same types and content. */
export const alike = (a: unknown, b: unknown): boolean =>
  !!attempt(() => equal(content(a), content(b), partsOf));

/**
 * Whether an option that has a new identity also gives a new result. One that gives a new result
 * each time, like a random id, has not changed.
 */
export function givesNewResult<Option>(before: Option, now: Option, run: (option: Option) => unknown) {
  if (Object.is(before, now)) return false;
  const result = run(before);
  return !alike(result, run(now)) && alike(result, run(before));
}
