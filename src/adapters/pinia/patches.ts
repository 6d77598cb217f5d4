// Pinia tells the original of a `$patch` at once, even of one that changes nothing, and of other changes after the task.
import type { Store } from "pinia";
import { soon } from "../../core/steps.js";

export interface Patches {
  isInThisTask(): boolean;
  /** Runs a patch that is not the app's. */
  unheard(patch: () => void): void;
}

/** A store with several keys has several of these, and none of them is to hear of another's patch. */
let isOurs = false;

/** `$subscribe` would watch the whole state. */
export function watchPatches(store: Store, onPatch: () => void): Patches {
  const patch = store.$patch;
  let isInThisTask = false;
  store.$patch = (change: object) => {
    patch(change);
    if (isOurs) return;
    const isFirst = !isInThisTask;
    isInThisTask = true;
    onPatch();
    // After the save that `onPatch` has planned.
    if (isFirst) soon(() => (isInThisTask = false));
  };
  return {
    isInThisTask: () => isInThisTask,
    unheard(show) {
      const outer = isOurs;
      isOurs = true;
      try {
        show();
      } finally {
        isOurs = outer;
      }
    },
  };
}
