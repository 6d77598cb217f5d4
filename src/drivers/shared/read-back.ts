// Other code's storage may report success for a write that did nothing: a wrapper has swallowed the error, a login
// page has answered, or the back end is read-only. Only reading back tells.
import type { Awaitable, Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { convert, isLater } from "./convert.js";

/** Between looks at a storage that still shows the old text, in milliseconds. */
const PAUSES = [50, 250, 1200];

const MAX_RECENT_READS = 64;

export interface Exceptions {
  /** That key's writes are taken at their word. */
  isTrusted?(key: string): boolean;
  /** Throws if it is no use to wait for a write that does not show. */
  demandWritable?(key: string): void;
}

/** `text` is `null` for a removal, and `before` is unset if it could not be read. */
function hasTakenEffect(text: string | null, before: string | null | undefined, found: string | null) {
  // Some storages give "" or "null" for nothing, or nothing for "".
  if (found === text || (!text && (!found || found === "null"))) return true;
  // A third text is another writer's, just after ours. To fail would put ours on top of it again.
  return !!found && before !== undefined && found !== before && !text?.startsWith(found);
}

/** Resolves to whether the page is closing, which ends it at once: the key's later writes wait behind this one. */
const pause = (length: number) =>
  new Promise<boolean>((resolve) => {
    const end = (event?: Event) => {
      globalThis.window?.removeEventListener?.("pagehide", end, true);
      clearTimeout(timer);
      resolve(!!event);
    };
    const timer = setTimeout(() => end(), length);
    globalThis.window?.addEventListener?.("pagehide", end, true);
  });

/** `driver`, with writes that succeed only once a read shows them. What answered at once still does. */
export function readingBack(driver: Driver, { isTrusted, demandWritable }: Exceptions = {}): Driver {
  /** A key reads just before it writes, which saves the write a read. The oldest come first. */
  const recentReads = new Map<string, string | null>();

  function read(key: string) {
    return convert(driver.get(key), (text) => {
      recentReads.delete(key);
      recentReads.set(key, text);
      if (recentReads.size > MAX_RECENT_READS) recentReads.delete(recentReads.keys().next().value as string);
      return text;
    });
  }

  function readIfPossible(key: string): Awaitable<string | null | undefined> {
    try {
      const answer = read(key);
      return isLater(answer) ? answer.then(undefined, () => undefined) : answer;
    } catch {
      return undefined;
    }
  }

  async function waitUntil(isShown: () => Awaitable<boolean>, what: string) {
    for (const length of PAUSES) {
      const isClosing = await pause(length);
      if (await isShown()) return;
      if (isClosing) break;
    }
    throw new StorageError("UNAVAILABLE", `The storage accepted the ${what}, but does not show it`);
  }

  function write(key: string, text: string | null, send: () => Awaitable<void>): Awaitable<void> {
    if (isTrusted?.(key)) return send();
    // A clear removes keys that it has not read.
    const earlier = text !== null && recentReads.has(key) ? recentReads.get(key) : readIfPossible(key);
    return convert(earlier, (before) => {
      const isShown = () => convert(read(key), (found) => hasTakenEffect(text, before, found));
      return convert(convert(send(), isShown), (hasShown) => {
        if (hasShown) return undefined;
        demandWritable?.(key);
        return waitUntil(isShown, text === null ? "removal" : "write");
      });
    });
  }

  return {
    ...driver,
    get: read,
    set: (key, text, expires) => write(key, text, () => driver.set(key, text, expires)),
    remove: (key) => write(key, null, () => driver.remove(key)),
  };
}
