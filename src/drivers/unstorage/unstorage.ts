import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { onReturn } from "../shared/news.js";
import { readingBack } from "../shared/read-back.js";
import { decodeKey, encodeKey, prefixOf } from "./names.js";
import { isNameTooLong, listNames, MARK, readText } from "./read.js";
import type { Unstorage } from "./storage.js";
import { watchBackEnd } from "./watch.js";

/** Cloudflare KV refuses a shorter life, in seconds. The entry holds the exact expiry. */
const MIN_TTL = 60;

/** These throw when a write fails, and may show the old text for a minute after one that did not. */
const LAGGING = /^(cloudflare-kv-|netlify-blobs|vercel-blob)/;

async function setItem(storage: Unstorage, name: string, text: string, expires?: number) {
  const options = expires ? { ttl: Math.max(MIN_TTL, Math.ceil((expires - Date.now()) / 1000)) } : {};
  try {
    await storage.setItem(name, MARK + text, options);
  } catch (cause) {
    if (!isNameTooLong(cause)) throw cause;
    const message = `The name is too long for a file: ${name.length} characters once escaped. Shorten it`;
    throw new StorageError("TOO_LARGE", message, { cause });
  }
}

/** Any back end of unstorage, such as its HTTP server, Redis or files. */
export function unstorageDriver(storage: Unstorage): Driver {
  if (typeof storage?.getMount !== "function")
    throw new TypeError("Holdfast needs a storage made by unstorage's createStorage()");

  const prefix = prefixOf(storage);
  const backEndOf = (key: string) => storage.getMount(prefix + encodeKey(key)).driver;

  const driver: Driver = {
    lossless: false,
    get: (key) => readText(storage, encodeKey(key)),
    set: (key, text, expires) => setItem(storage, encodeKey(key), text, expires),
    remove: async (key) => storage.removeItem(encodeKey(key)),
    keys: async () => (await listNames(storage)).map(decodeKey),
    watch(listener) {
      // Most remote back ends report nothing.
      const stops = [watchBackEnd(storage, prefix, listener), onReturn(() => listener(null))];
      return () => {
        for (const stop of stops) stop();
      };
    },
  };
  return readingBack(driver, {
    isTrusted: (key) => LAGGING.test(backEndOf(key).name ?? ""),
    demandWritable(key) {
      const backEnd = backEndOf(key);
      if (!backEnd.setItem || backEnd.options?.readOnly)
        throw new StorageError(
          "UNSUPPORTED",
          "The unstorage back end is read-only. Mount one that can write",
        );
    },
  });
}
