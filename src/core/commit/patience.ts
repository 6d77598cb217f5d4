// How long a tab waits at the fence for a revision that its copy lacks. It cannot wait for ever, since that entry
// may have been removed or overwritten, or lost in a crash. All times are by `performance.now()`, which starts
// with the page and is never set.
import type { Base } from "../key/inside.js";

/** How long a write may take to reach the copy of a tab that is running, in milliseconds. */
export const LAG = 2000;

/** The wait for an old revision where there is no entry at all: most likely it was removed since. */
const GLANCE = 100;

/** A longer gap between two looks means that the tab was frozen or starved, and heard nothing meanwhile. */
const LONGEST_GAP = 20;

/** Each look counts this much at least, so that the wait ends under a test's frozen clock too. */
const SHORTEST_GAP = 0.05;

export interface Behind {
  committed: number;
  /** When that was recorded, if the fence knows. */
  madeAt: number | undefined;
  seen: number;
  base: Pick<Base<unknown>, "text" | "revision" | "isOwn">;
}

interface Wait {
  committed: number;
  seen: number;
  waited: number;
  lastLook: number;
}

/** Returns what decides, at each look, whether `waiter` waits on. One serves all the keys of a store. */
export function createPatience(): (waiter: object, behind: Behind) => boolean {
  const waits = new WeakMap<object, Wait>();
  /** What was written before this time has arrived: at first, what was written before the page loaded. */
  let arrivedUntil = 0;

  return (waiter, { committed, madeAt = Infinity, seen, base }) => {
    const isAbsent = base.text === null || !base.revision;
    // A reloaded page may inherit a copy that lags, so an older entry is believed only a while later.
    const horizon = isAbsent ? arrivedUntil : base.isOwn ? 0 : -LAG;
    if (madeAt < horizon) return false;

    const now = performance.now();
    const earlier = waits.get(waiter);
    // A copy that is still catching up gets its time anew.
    const goesOn = earlier?.committed === committed && earlier.seen === seen;
    const gap = goesOn ? Math.min(Math.max(now - earlier.lastLook, SHORTEST_GAP), LONGEST_GAP) : 0;
    const waited = goesOn ? earlier.waited + gap : 0;
    waits.set(waiter, { committed, seen, waited, lastLook: now });
    if (waited < (isAbsent && now - madeAt > LAG ? GLANCE : LAG)) return true;
    arrivedUntil = now - LAG;
    return false;
  };
}
