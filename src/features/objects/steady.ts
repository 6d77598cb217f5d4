import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";

/**
 * Returns a function that gives the part that it gave last for as long as the one it gets is deeply equal to that.
 * A part that was changed in place comes back under a new identity.
 */
export function createSteady<T>(): (part: T) => T {
  /** `copy` is how `part` looked when it was first given, which gives away a change made in place. */
  let last: { part: T; copy: T } | undefined;
  return (part) => {
    if (last && equal(part, last.copy)) return last.part;
    last = { part: last && last.part === part ? deepCopy(part) : part, copy: deepCopy(part) };
    return last.part;
  };
}
