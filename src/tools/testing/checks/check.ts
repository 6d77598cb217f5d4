// What the checks of the driver suite share.
import type { Driver } from "../../../core/driver.js";
import { openStore } from "../../../core/store/store.js";

/** Adds a check, if it `applies`. Its body gets a new driver, and an id to start each of its keys with. */
export type Check = (
  name: string,
  applies: unknown,
  body: (driver: Driver, id: string) => Promise<void>,
) => void;

const PATIENCE = 10_000;

export const TEXTS = [
  "plain",
  "",
  " padded ",
  '{"a":[1,null]}',
  "42",
  "null",
  '"quoted"',
  "a;b=c, 100% %41\n\\",
  "é 日本 🌱",
];
export const NAMES = [
  "a",
  "A",
  "a:b",
  "a/b",
  "a.b",
  "a b",
  "a#b?c=d;e",
  "%41",
  "é🌱",
  "__proto__",
  "constructor",
];

/** U+FFFF is where a range of keys is often made to end. */
export const LAST_IN_RANGE = "a\uffffz";

export function expectEqual(actual: unknown, expected: unknown, what: string) {
  const [got, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (got !== wanted) throw new Error(`${what}: expected ${wanted}, got ${got}`);
}

export async function eventually(read: () => unknown, expected: unknown, what: string) {
  const start = Date.now();
  while (JSON.stringify(await read()) !== JSON.stringify(expected) && Date.now() - start < PATIENCE) {
    await pause(10);
  }
  expectEqual(await read(), expected, what);
}

export const pause = (delay: number) => new Promise((resolve) => setTimeout(resolve, delay));

export const FAILED = Symbol("failed");

/** What `call` answers, or `FAILED` if it throws or rejects. */
export async function attempt<T>(call: () => T): Promise<Awaited<T> | typeof FAILED> {
  try {
    return await call();
  } catch {
    return FAILED;
  }
}

export const keyOn = <T>(driver: Driver, id: string, fallback: T) =>
  openStore(id, driver).key<T>("value", { default: fallback });
