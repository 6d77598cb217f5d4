// The page's own `localStorage.clear()` or `removeItem` sends no event, and leaves the originals' state on screen:
// their next write stores all of it again. Apps count on that, as when a sign-out keeps the settings. Another tab's
// removal is a sign-out too, and ends the state here. Its event may come after the entry is seen to have gone.
import type { Committer } from "../../core/commit/committer.js";
import type { TextChange } from "../../core/driver.js";
import { expiryIn } from "../../core/format/entry.js";
import { cellOf } from "../../core/key/inside.js";
import { isPromise } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { followWeakly } from "./follow.js";

export interface Removals {
  /** Whether storage holds the state at this very moment. Unset if it has expired, or that cannot be told. */
  isEntryThere(): boolean | undefined;
  /** Call when the entry is found to have gone. Whether that may be the page's own doing. */
  mayBeOwn(): boolean;
  readonly isWatching: boolean;
  /** No more news of that removal is to come. */
  stop(): void;
}

/** `onClear` hears that a removal was not the page's own after all. */
export function watchRemovals(key: Key<unknown>, onClear: () => void): Removals {
  const cell = cellOf(key);
  const { driver, storageKey } = cell.spec;

  let stopWatching: (() => void) | undefined;

  function isEntryThere() {
    try {
      const answersAtOnce = !(cell.io as Committer<unknown>).isAsync;
      const text = answersAtOnce && driver["~exposed"] ? driver.get(storageKey) : undefined;
      if (!isPromise(text))
        return text === null ? false : text && !(expiryIn(text) <= Date.now()) ? true : undefined;

      text.then(undefined, () => {});
    } catch {
      // The key reports that when it reads.
    }
    return undefined;
  }

  function stop() {
    stopWatching?.();
    stopWatching = undefined;
  }

  function onNews(changed: string | null, change?: TextChange) {
    const name = key.storageKey;
    const isEntry = changed === name || (changed === null && change);
    if (!isEntry && !changed?.endsWith(`#revision:${name}`)) return;
    // This tab has stored the whole state again, before it heard of the sign-out.
    const hasRestored = isEntry && change?.newValue === null && cell.base?.isOwn;
    if (!hasRestored && isEntryThere() !== false) return;
    stop();
    onClear();
  }

  return {
    isEntryThere,
    mayBeOwn() {
      // What went while the page was in the back/forward cache was removed by another.
      if (isEntryThere() !== false || globalThis.window?.event?.type === "pageshow") return false;
      // If it is an event that has made the key read, this listener still gets it.
      stopWatching ??= driver.watch && followWeakly(driver.watch, onNews);
      return true;
    },
    get isWatching() {
      return !!stopWatching;
    },
    stop,
  };
}
