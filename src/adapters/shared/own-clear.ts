// The page's own `localStorage.clear()` sends no event, and leaves the originals' state on screen: their next write
// stores all of it again. Apps count on that, as when a sign-out keeps the settings. Ours writes after the task, so
// only a look at each change tells which came first.

import { LAG } from "../../core/commit/patience.js";
import { cellOf, saveDrafts } from "../../core/key/inside.js";
import { inBackground } from "../../core/steps.js";
import { deepCopy } from "../../core/values/copy.js";
import { localArea, watchArea } from "../../drivers/web-storage/web-storage.js";
import type { Opened } from "./open-key.js";
import { mergeStates } from "./replay.js";

/** How one task's changes stand to a clear. */
export interface Order {
  /** Unset if there has been none so far. */
  last: "changes" | "clear" | undefined;
  /** Whether an entry that has gone by now was cleared after them, which then wins. */
  yields(): boolean;
}

export interface OwnClear {
  /** Call at a change that the original would write at once. */
  look(): void;
  /** Ends the task's changes. With `isLate`, the original would write them only now. */
  settle(isLate?: boolean): Order;
  /** Calls `undo` if news arrives that it was another tab's clear after all. */
  onOtherTabsClear(undo: () => void): void;
  /**
   * For changes of `before` that came after a clear. Returns whether the whole state is to be stored again. If it
   * was another tab's clear, only the changes stay, on top of `initial`.
   */
  restore(before: unknown, initial: () => unknown): () => boolean;
}

export function watchOwnClear({ key, isEntryThere }: Opened): OwnClear {
  const cell = cellOf(key);
  const lookNow = () => (cell.base?.text ? isEntryThere() : undefined);
  let wasThere: boolean | undefined;

  function onOtherTabsClear(undo: () => void) {
    // Only localStorage is shared with other tabs, and has the fence.
    if (!cell.spec.driver.fence) return;
    const stop = watchArea(localArea, (gone, change) => {
      if (change?.newValue !== null || ![null, key.storageKey, key.name].includes(gone)) return;
      stop();
      undo();
    });
    inBackground(stop, LAG);
  }

  return {
    look() {
      wasThere = lookNow();
    },
    settle(isLate) {
      const [cameFirst, expires = Infinity] = [isLate ? lookNow() : wasThere, cell.base?.expires];
      // An expiry is no clear, and a clear after a failed write may be meant to make room for it.
      const yields = () => !!cameFirst && Date.now() < expires && !cell.failure;
      if (cameFirst === false) return { last: "changes", yields };
      return { last: cameFirst && !isLate && lookNow() === false ? "clear" : undefined, yields };
    },
    onOtherTabsClear,
    restore(before, initial) {
      let [isOwn, isRestored] = [true, false];
      const changesAlone = (stored: unknown) =>
        stored === undefined ? stored : mergeStates(before, stored, deepCopy(initial()));
      onOtherTabsClear(() => {
        isOwn = false;
        saveDrafts(cell);
        if (isRestored) key.update(changesAlone);
      });
      return () => {
        isRestored ||= isOwn;
        return isOwn;
      };
    },
  };
}
