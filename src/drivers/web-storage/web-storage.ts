import type { Driver, TextChange } from "../../core/driver.js";
import { callSafely } from "../../core/errors.js";
import { fence } from "../shared/fence.js";

type Watcher = [area: () => Storage, listener: (key: string | null, change?: TextChange) => void];

const watchers = /* @__PURE__ */ new Set<Watcher>();

function notify(storage: Storage | null, key: string | null, change?: TextChange) {
  for (const [area, listener] of watchers) {
    try {
      if (area() === storage) callSafely(() => listener(key, change));
    } catch {
      // Blocked storage has no news.
    }
  }
}

// The page's one listener. An event may be late, so it is a reason to read again and no more.
const onStorage = (event: StorageEvent) => notify(event.storageArea, event.key, event);

/** Reports the changes to one area. Only those of another page come with a `change`. */
export function watchArea(...watcher: Watcher): () => void {
  if (!watchers.size) globalThis.window?.addEventListener?.("storage", onStorage);
  watchers.add(watcher);
  try {
    // WebKit tells only a page that has read the area.
    watcher[0]().key(0);
  } catch {
    // Blocked storage has no news.
  }
  return () => {
    watchers.delete(watcher);
    if (!watchers.size) globalThis.window?.removeEventListener?.("storage", onStorage);
  };
}

/** The keys of a Web Storage, or of anything that lists them the same way. */
export const listKeys = (storage: Pick<Storage, "key" | "length">): string[] =>
  Array.from({ length: storage.length }, (_, index) => storage.key(index) as string);

/** A driver on a Web Storage area. `area` is called at each use, because merely touching one can throw. */
export function webStorageDriver(area: () => Storage): Driver & { area: () => Storage } {
  return {
    // Tells the pre-paint script where to look.
    area,
    // Node has a localStorage of its own, which all visitors would share.
    inert: typeof window === "undefined",
    lossless: true,
    capacity: 5 * 2 ** 20,
    get: (key) => area().getItem(key),
    // A page gets no event for its own writes, so its other stores are told here.
    set(key, text) {
      area().setItem(key, text);
      notify(area(), key);
    },
    remove(key) {
      area().removeItem(key);
      notify(area(), key);
    },
    keys: () => listKeys(area()),
    watch: (listener) => watchArea(area, listener),
  };
}

export const localArea = (): Storage => window.localStorage;
export const sessionArea = (): Storage => window.sessionStorage;

/** `localStorage`, shared by the origin's tabs. The default driver. */
export const localDriver = (): Driver => ({ ...webStorageDriver(localArea), fence });

/** `sessionStorage`: one tab's own, until it closes. */
export const sessionDriver = (): Driver => webStorageDriver(sessionArea);
