import { isEqual, snapshot } from "./values.js";

/**
 * Returns a function that gives the part that it gave last for as long as the one it gets is deeply equal to that.
 * A part that was changed in place comes back under a new identity.
 */
export function createSteady<T>(): (part: T) => T {
  /** `copy` is how `part` looked when it was first given, which gives away a change made in place. */
  let last: { part: T; copy: T } | undefined;
  return (part) => {
    if (last && isEqual(part, last.copy, { ordered: true })) return last.part;
    last = { part: last && last.part === part ? snapshot(part) : part, copy: snapshot(part) };
    return last.part;
  };
}
