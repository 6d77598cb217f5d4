// Pinia tells the original of a `$patch` at once, even of one that changes nothing, and of other changes after the task.
import type { Store } from "pinia";
import { soon } from "../../core/steps.js";

/** `onPatch` gets the properties that it names, unless it is a function. `$subscribe` would watch the whole state. */
export function watchPatches(store: Store, onPatch: (names?: string[]) => void): { isInThisTask(): boolean } {
  const patch = store.$patch;
  let isInThisTask = false;
  store.$patch = (change: object) => {
    patch(change);
    const isFirst = !isInThisTask;
    isInThisTask = true;
    onPatch(typeof change === "function" ? undefined : Object.keys(change));
    // After the save that `onPatch` has planned.
    if (isFirst) soon(() => (isInThisTask = false));
  };
  return { isInThisTask: () => isInThisTask };
}
