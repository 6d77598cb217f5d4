// Other code's storage may report success for a write that did nothing: a wrapper has swallowed the error, a login
// page has answered, or the back end is read-only. Only reading back tells.
import type { Awaitable, Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { run, type Steps, wait } from "../../core/steps.js";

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
  // Some storages give "" for nothing, or nothing for "".
  if ((found || null) === (text || null)) return true;
  // A third text is another writer's, just after ours. To fail would put ours on top of it again.
  return !!found && before !== undefined && found !== before && !text?.startsWith(found);
}

/** The key that waits for these answers watches their deadline. */
const patiently = <T>(answer: Awaitable<T>) => wait(answer, () => {});

/** `driver`, with writes that succeed only once a read shows them. What answered at once still does. */
export function readingBack(driver: Driver, { isTrusted, demandWritable }: Exceptions = {}): Driver {
  /** A key reads just before it writes, which saves the write a read. The oldest come first. */
  const recentReads = new Map<string, string | null>();

  function* read(key: string): Steps<string | null> {
    recentReads.delete(key);
    const text = yield* patiently(driver.get(key));
    recentReads.set(key, text);
    if (recentReads.size > MAX_RECENT_READS) recentReads.delete(recentReads.keys().next().value as string);
    return text;
  }

  function* readIfPossible(key: string): Steps<string | null | undefined> {
    try {
      return yield* read(key);
    } catch {
      return undefined;
    }
  }

  function* write(key: string, text: string | null, send: () => Awaitable<void>): Steps {
    if (isTrusted?.(key)) return yield* patiently(send());
    // A clear removes keys that it has not read.
    const before = text !== null && recentReads.has(key) ? recentReads.get(key) : yield* readIfPossible(key);
    yield* patiently(send());
    if (hasTakenEffect(text, before, yield* read(key))) return;
    demandWritable?.(key);
    for (const pause of PAUSES) {
      yield new Promise((resolve) => setTimeout(resolve, pause));
      if (hasTakenEffect(text, before, yield* read(key))) return;
    }
    const what = text === null ? "removal" : "write";
    throw new StorageError("UNAVAILABLE", `The storage accepted the ${what}, but does not show it`);
  }

  return {
    ...driver,
    get: (key) => run(read(key)),
    set: (key, text, expires) => run(write(key, text, () => driver.set(key, text, expires))),
    remove: (key) => run(write(key, null, () => driver.remove(key))),
  };
}
