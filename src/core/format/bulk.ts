// Reads many entries at once.
import type { Driver, Entries } from "../driver.js";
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

/** Each stored key that starts with `prefix`, with its text, in any order. */
export function* readAll(
  driver: Driver,
  prefix: string,
  onFailure?: (key: string) => void,
  preview?: (page: Entries) => void,
): Steps<Entries> {
  if (driver.entries && !driver.inert) return yield* wait(driver.entries(prefix, preview));
  const keys = (yield* listUnder(driver, prefix)).map((name) => prefix + name);
  const texts = yield* readMany(driver, keys, onFailure);
  return keys.flatMap((key, index) => (texts[index] === null ? [] : [[key, texts[index] as string]]));
}
