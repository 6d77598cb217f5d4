import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { onReturn } from "../shared/news.js";
import { confirm, isReadBack } from "./confirm.js";
import { decodeKey, encodeKey, prefixOf } from "./names.js";
import { isNameTooLong, listNames, MARK, readText } from "./read.js";
import type { Unstorage } from "./storage.js";
import { watchBackEnd } from "./watch.js";

/** Cloudflare KV refuses a shorter life, in seconds. The entry holds the exact expiry. */
const MIN_TTL = 60;

const MAX_RECENT_READS = 64;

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
  /** A key reads just before it writes, which saves the write a request. The oldest come first. */
  const recentReads = new Map<string, string | null>();

  async function read(name: string) {
    recentReads.delete(name);
    const text = await readText(storage, name);
    recentReads.set(name, text);
    if (recentReads.size > MAX_RECENT_READS) recentReads.delete(recentReads.keys().next().value as string);
    return text;
  }

  async function write(name: string, text: string | null, send: () => Promise<void>) {
    const backEnd = storage.getMount(prefix + name).driver;
    if (!isReadBack(backEnd)) return send();
    // A clear removes keys that it has not read.
    const isKnown = text !== null && recentReads.has(name);
    const before = isKnown ? recentReads.get(name) : await read(name).catch(() => undefined);
    await send();
    await confirm({ backEnd, text, before }, () => read(name));
  }

  return {
    lossless: false,
    get: (key) => read(encodeKey(key)),
    set(key, text, expires) {
      const name = encodeKey(key);
      return write(name, text, () => setItem(storage, name, text, expires));
    },
    remove(key) {
      const name = encodeKey(key);
      return write(name, null, () => storage.removeItem(name));
    },
    keys: async () => (await listNames(storage)).map(decodeKey),
    watch(listener) {
      // Most remote back ends report nothing.
      const stops = [watchBackEnd(storage, prefix, listener), onReturn(() => listener(null))];
      return () => {
        for (const stop of stops) stop();
      };
    },
  };
}
