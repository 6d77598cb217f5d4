/** How long a write may take to reach the copy of a tab that is running, in milliseconds. */
export const LAG = 2000;

/** The wait for an old revision where there is no entry at all: most likely it was removed since. */
const GLANCE = 100;

/** A longer gap between two looks means that the tab was frozen or starved, and heard nothing meanwhile. */
const LONGEST_GAP = 20;

/**
 * Decides whether a tab that has not seen the fence's `committed` revision waits on. It cannot wait for ever,
 * since that entry may have been removed or overwritten, or lost in a crash.
 */
export function createPatience(): (committed: number, seen: number, isAbsent: boolean) => boolean {
  let awaited = "";
  let waited = 0;
  let lastLook = 0;
  return (committed, seen, isAbsent) => {
    const now = Date.now();
    // A copy that is still catching up gets its time anew.
    const state = `${committed} ${seen}`;
    waited = state === awaited ? waited + Math.min(Math.abs(now - lastLook), LONGEST_GAP) : 0;
    awaited = state;
    lastLook = now;
    return seen < committed && waited < (isAbsent && now - committed > LAG ? GLANCE : LAG);
  };
}
