import { attempt } from "./errors.js";

type Whole = { toJSON?(): unknown } & Partial<Iterable<unknown>>;

const partsOf = (whole: Whole): unknown[] =>
  whole.toJSON
    ? [whole.toJSON()]
    : Symbol.iterator in whole
      ? [...(whole as Iterable<unknown>)]
      : Object.entries(whole);

function compare(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (Object(a) !== a || Object(b) !== b || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b))
    return false;
  const left = partsOf(a as Whole);
  const right = partsOf(b as Whole);
  return left.length === right.length && left.every((part, index) => compare(part, right[index]));
}

/** Whether two values have the same types and content. Functions have no content; cycles count as different. */
export const alike = (a: unknown, b: unknown): boolean => !!attempt(() => compare(a, b));

/**
 * Whether an option that has a new identity also gives a new result. One that gives a new result
 * each time, like a random id, has not changed.
 */
export function givesNewResult<Option>(before: Option, now: Option, run: (option: Option) => unknown) {
  if (Object.is(before, now)) return false;
  const result = run(before);
  return !alike(result, run(now)) && alike(result, run(before));
}
