import type { Driver, TextChange } from "../../core/driver.js";
import { callSafely } from "../../core/errors.js";
import { fence } from "../shared/fence.js";
import { isPage, isServer } from "../shared/realm.js";

type Watcher = [area: () => Storage, listener: (key: string | null, change?: TextChange) => void];

const watchers = /* @__PURE__ */ new Set<Watcher>();

/** With no `storage`, it tells the watchers of every area. */
function notify(storage: Storage | undefined, key: string | null, change?: TextChange) {
  for (const [area, listener] of watchers) {
    try {
      if (!storage || area() === storage) callSafely(() => listener(key, change));
    } catch {
      // Blocked storage has no news.
    }
  }
}

const COPIES = /* @__PURE__ */ Symbol.for("holdfast.web-storage");

/** The `notify` of each copy of Holdfast in this page that has watchers. Later releases rely on its shape. */
function copiesInPage(): Set<typeof notify> {
  const shared = globalThis as Record<symbol, Set<typeof notify> | undefined>;
  shared[COPIES] ??= new Set();
  return shared[COPIES];
}

/** A page gets no event for its own writes, so its other stores are told here. */
function tellPage(storage: Storage, key: string) {
  for (const tell of copiesInPage()) tell(storage, key);
}

/** A write of this page has failed, most likely for want of room. */
let needsRoom = false;

function onStorage(event: StorageEvent) {
  const { storageArea, key, oldValue, newValue } = event;
  // An event may be late, so it is a reason to read again and no more. One that is sent by hand may name no area.
  if (!storageArea) return notify(undefined, null);
  notify(storageArea, key, event);
  // Not after a clear, which has neither value, and may be a sign-out.
  if (!needsRoom || (newValue ?? "").length >= (oldValue ?? "").length) return;
  needsRoom = false;
  // The medium is back, so failed writes are tried again.
  notify(storageArea, null);
}

/** Reports the changes to one area. Only those of another page come with a `change`. */
export function watchArea(...watcher: Watcher): () => void {
  if (!watchers.size) globalThis.window?.addEventListener?.("storage", onStorage);
  watchers.add(watcher);
  copiesInPage().add(notify);
  try {
    // WebKit tells only a page that has read the area.
    watcher[0]().key(0);
  } catch {
    // Blocked storage has no news.
  }
  return () => {
    watchers.delete(watcher);
    if (watchers.size) return;
    copiesInPage().delete(notify);
    globalThis.window?.removeEventListener?.("storage", onStorage);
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
    inert: !isPage(),
    "~exposed": true,
    lossless: true,
    local: true,
    capacity: 5 * 2 ** 20,
    get: (key) => area().getItem(key),
    set(key, text) {
      const storage = area();
      try {
        storage.setItem(key, text);
      } catch (error) {
        needsRoom = true;
        throw error;
      }
      tellPage(storage, key);
    },
    remove(key) {
      const storage = area();
      storage.removeItem(key);
      tellPage(storage, key);
    },
    keys: () => listKeys(area()),
    watch: (listener) => watchArea(area, listener),
  };
}

function missing(): never {
  throw new Error("There is no Web Storage here. A worker has indexedDbDriver()");
}

export const localArea = (): Storage => (globalThis.window ?? missing()).localStorage;
export const sessionArea = (): Storage => (globalThis.window ?? missing()).sessionStorage;

/** A worker has no Web Storage either, but is no server: its keys run from memory, and say so. */
const areaDriver = (area: () => Storage): Driver => ({ ...webStorageDriver(area), inert: isServer() });

/** `localStorage`, shared by the origin's tabs. The default driver. */
export const localDriver = (): Driver => ({ ...areaDriver(localArea), fence });

/** `sessionStorage`: one tab's own, until it closes. */
export const sessionDriver = (): Driver => areaDriver(sessionArea);
