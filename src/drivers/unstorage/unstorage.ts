import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { onReturn } from "../shared/news.js";

/** What the driver uses of an unstorage `Storage`. */
export interface Unstorage {
  getItem(key: string): Promise<unknown>;
  setItem(key: string, value: string, options?: { ttl?: number }): Promise<void>;
  removeItem(key: string): Promise<void>;
  getKeys(): Promise<string[]>;
  getMount(key: string): { driver: { setItem?: unknown } };
  watch(callback: (event: string, key: string) => void): Promise<() => unknown>;
}

// unstorage reads ":" and "/" as folders and cuts a key at "?", and a file system may ignore case.
// So `app:fontSize` is stored as `app~font_size`, and any other character as a dot and four hex digits.
const encodeKey = (key: string): string =>
  key.replace(/[^a-z\d-]/g, (unit) => {
    if (unit === ":") return "~";
    if (/[A-Z]/.test(unit)) return `_${unit.toLowerCase()}`;
    return `.${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });

const decodeKey = (stored: string): string =>
  stored.replace(/~|_([a-z])|\.([\da-f]{4})/g, (_, letter?: string, hex?: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (letter?.toUpperCase() ?? ":"),
  );

// unstorage parses any text that looks like JSON, and drops parts of it. Text that starts like this does not.
const MARK = "text:";

/** Cloudflare KV refuses a shorter life, in seconds. The entry holds the exact expiry. */
const MIN_TTL = 60;

function toText(stored: unknown): string | null {
  if (stored === null || stored === undefined) return null;
  if (typeof stored !== "string") return JSON.stringify(stored);
  return stored.startsWith(MARK) ? stored.slice(MARK.length) : stored;
}

/** The start or stop of a watch that is under way, by `storage.watch`, which prefixed storages share. */
const underWay = /* @__PURE__ */ new WeakMap<object, Promise<unknown>>();

/** A watch that starts while unstorage is stopping its last one stays deaf, so they take turns. */
function watchBackEnd(storage: Unstorage, listener: (key: string | null) => void): () => void {
  let isStopped = false;
  let unwatch: (() => unknown) | undefined;
  const inTurn = (step: (hasWaited: boolean) => Promise<unknown>) => {
    const done: Promise<unknown> = (underWay.get(storage.watch)?.then(() => step(true)) ?? step(false))
      // A back end that fails to watch is no worse than one that cannot.
      .catch(() => {})
      .then(() => underWay.get(storage.watch) === done && underWay.delete(storage.watch));
    underWay.set(storage.watch, done);
  };
  inTurn(async (hasWaited) => {
    // Under prefixStorage, a change is still told with its prefix.
    unwatch = await storage.watch((_, key) => isStopped || listener(decodeKey(key.replace(/^.*:/, ""))));
    if (hasWaited && !isStopped) listener(null);
  });
  return () => {
    isStopped = true;
    inTurn(async () => unwatch?.());
  };
}

/** Any back end of unstorage, such as its HTTP server, Redis or files. */
export function unstorageDriver(storage: Unstorage): Driver {
  if (typeof storage?.getMount !== "function")
    throw new TypeError("Holdfast needs a storage made by unstorage's createStorage()");

  const get = async (key: string) => toText(await storage.getItem(encodeKey(key)));

  /** A read-only back end ignores a write and reports success. */
  const confirm = async (key: string, text: string | null) => {
    if (storage.getMount(encodeKey(key)).driver.setItem || (await get(key)) === text) return;
    throw new StorageError("UNSUPPORTED", "The unstorage back end is read-only. Mount one that can write");
  };

  return {
    lossless: false,
    get,
    async set(key, text, expires) {
      const options = expires ? { ttl: Math.max(MIN_TTL, Math.ceil((expires - Date.now()) / 1000)) } : {};
      await storage.setItem(encodeKey(key), MARK + text, options);
      await confirm(key, text);
    },
    async remove(key) {
      await storage.removeItem(encodeKey(key));
      await confirm(key, null);
    },
    keys: async () =>
      (await storage.getKeys()).filter((key) => encodeKey(decodeKey(key)) === key).map(decodeKey),
    watch(listener) {
      // Most remote back ends report nothing.
      const stops = [watchBackEnd(storage, listener), onReturn(() => listener(null))];
      return () => {
        for (const stop of stops) stop();
      };
    },
  };
}
