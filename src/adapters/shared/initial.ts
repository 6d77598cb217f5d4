// What a state has only from its initial value. A load fills in whatever the stored value lacks.
import { inBackground } from "../../core/steps.js";
import { watchPage } from "../../core/store/page.js";
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";

/** In milliseconds. A change of the stored part often follows, and then serves as well. */
const DELAY = 1000;

/** Calls `store` after the delay, or as the page goes if that is sooner. */
export function inAMoment(store: () => void): void {
  const end = () => {
    clearTimeout(timer);
    stop();
    store();
  };
  const stop = watchPage(({ type }) => type === "pagehide" && end());
  const timer = inBackground(end, DELAY);
}

const isBlank = (part: unknown): boolean =>
  isPlainArray(part) || isPlainObject(part) ? Object.values(part).every(isBlank) : !isObject(part) && !part;

/** Whether `part` has something that `stored` lacks, and that the next page may make differently, as an id. */
export function hasUnstored(part: unknown, stored: unknown): boolean {
  if (stored === undefined) return !isBlank(part);
  if (!isPlainObject(part) || !isPlainObject(stored)) return false;
  return Object.keys(part).some((name) => hasUnstored(part[name], stored[name]));
}

/** `stored`, less the properties that `held` lacks and that are as in `filled`. It is itself if it has none. */
export function withoutRevived(stored: unknown, held: unknown, filled: unknown): unknown {
  if (stored === held || !isPlainObject(stored) || !isPlainObject(held) || !isPlainObject(filled))
    return stored;
  let result = stored;
  for (const name of Object.keys(filled)) {
    if (!Object.hasOwn(stored, name)) continue;
    if (Object.hasOwn(held, name)) {
      const part = withoutRevived(stored[name], held[name], filled[name]);
      if (!Object.is(part, stored[name])) result = { ...result, [name]: part };
    } else if (equal(stored[name], filled[name], inAnyOrder)) {
      const { [name]: _, ...rest } = result;
      result = rest;
    }
  }
  return result;
}
