// Reads many entries at once.
import type { Driver } from "../driver.js";
import { type Steps, wait, waitForEach } from "../steps.js";
import { listUnder } from "./namespace.js";

export function* readMany(driver: Driver, keys: string[]): Steps<(string | null)[]> {
  return (yield* waitForEach(keys, (key) => driver.get(key))).map((text) => text ?? null);
}

/** Each stored key that starts with `prefix`, with its text, in any order. */
export function* readAll(driver: Driver, prefix: string): Steps<[key: string, text: string][]> {
  if (driver.entries && !driver.inert) return yield* wait(driver.entries(prefix));
  const keys = (yield* listUnder(driver, prefix)).map((name) => prefix + name);
  const texts = yield* readMany(driver, keys);
  return keys.flatMap((key, index) => (texts[index] === null ? [] : [[key, texts[index] as string]]));
}
