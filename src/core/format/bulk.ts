// Reads many entries at once.
import type { Awaitable, Driver, Entries } from "../driver.js";
import type { StorageError } from "../errors.js";
import { isPromise, type Steps, wait, waitForEach } from "../steps.js";
import { listUnder } from "./namespace.js";

/** With `onFailure`, a key that cannot be read is told to that and gives `null`, unless none can be read. */
export function* readMany(
  driver: Driver,
  keys: string[],
  onFailure?: (key: string) => void,
): Steps<(string | null)[]> {
  const failures = new Map<string, unknown>();
  const read = (key: string) => {
    const fail = (cause: unknown) => void failures.set(key, cause);
    try {
      const answer = driver.get(key);
      return isPromise(answer) ? answer.then(undefined, fail) : answer;
    } catch (cause) {
      return fail(cause);
    }
  };
  const texts = yield* waitForEach<string, string | null | undefined>(keys, read);
  for (const [key, cause] of failures) {
    if (!onFailure || failures.size === keys.length) throw cause;
    onFailure(key);
  }
  return texts.map((text) => text ?? null);
}

/** A long list may take longer than the deadline. It has failed only once no page comes in that time. */
function* readInPages(
  driver: Driver,
  prefix: string,
  preview?: (page: Entries) => void,
  onLate?: (late: StorageError) => void,
): Steps<Entries> {
  let isComing = false;
  const answer = driver.entries?.(prefix, (page) => {
    isComing = true;
    preview?.(page);
  }) as Awaitable<Entries>;
  for (;;) {
    try {
      return yield* wait(answer, driver["~timesOut"] && onLate);
    } catch (error) {
      if (!isComing || (error as Partial<StorageError>)?.code !== "TIMEOUT") throw error;
      isComing = false;
    }
  }
}

/** Each stored key that starts with `prefix`, with its text, in any order. */
export function* readAll(
  driver: Driver,
  prefix: string,
  onFailure?: (key: string) => void,
  preview?: (page: Entries) => void,
  onLate?: (late: StorageError) => void,
): Steps<Entries> {
  if (driver.entries && !driver.inert) return yield* readInPages(driver, prefix, preview, onLate);
  const keys = (yield* listUnder(driver, prefix)).map((name) => prefix + name);
  const texts = yield* readMany(driver, keys, onFailure);
  return keys.flatMap((key, index) => (texts[index] === null ? [] : [[key, texts[index] as string]]));
}
