import type { Driver } from "../../core/driver.js";
import { openStore } from "../../core/store/store.js";

/** One check. Hand it to any test runner: `test(name, run)`. */
export interface DriverCase {
  readonly name: string;
  /** Rejects, saying what was expected, if the driver is at fault. */
  run(): Promise<void>;
}

export interface DriverSuiteOptions {
  /** A second driver on the medium of `driver`, as another tab would have. Adds the checks of sharing. */
  peer?(driver: Driver): Driver;
}

const PATIENCE = 10_000;
const TEXTS = [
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
const NAMES = ["a", "A", "a:b", "a/b", "a.b", "a b", "a#b?c=d;e", "%41", "é🌱", "__proto__", "constructor"];

function expectEqual(actual: unknown, expected: unknown, what: string) {
  const [got, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (got !== wanted) throw new Error(`${what}: expected ${wanted}, got ${got}`);
}

async function eventually(read: () => unknown, expected: unknown, what: string) {
  const start = Date.now();
  while (JSON.stringify(await read()) !== JSON.stringify(expected) && Date.now() - start < PATIENCE) {
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  expectEqual(await read(), expected, what);
}

/**
 * The checks that every driver passes, fitted to the abilities that it declares. Each check calls `makeDriver`
 * afresh and works under keys of its own, which it removes.
 */
export function driverSuite(makeDriver: () => Driver, { peer }: DriverSuiteOptions = {}): DriverCase[] {
  const abilities = makeDriver();
  const cases: DriverCase[] = [];

  const check = (name: string, applies: unknown, body: (driver: Driver, id: string) => Promise<void>) => {
    if (!applies) return;
    const run = async () => {
      const driver = makeDriver();
      const id = `suite${Math.random().toString(36).slice(2)}`;
      try {
        await body(driver, id);
      } finally {
        const known = [id, `${id}:value`, `${id}#cleared`, ...NAMES.map((each) => id + each)];
        for (const key of (await driver.keys?.()) ?? known) if (key.startsWith(id)) await driver.remove(key);
      }
    };
    cases.push({ name, run });
  };
  const keyOn = <T>(driver: Driver, id: string, fallback: T) =>
    openStore(id, driver).key<T>("value", { default: fallback });

  check("an absent key reads as null, and removing it does nothing", true, async (driver, id) => {
    expectEqual(await driver.get(id), null, "an absent key");
    await driver.remove(id);
    expectEqual(await driver.get(id), null, "a removed key");
  });

  check("text comes back as it went in, until it is removed", true, async (driver, id) => {
    for (const text of TEXTS) {
      await driver.set(id, text);
      expectEqual(await driver.get(id), text, "stored text");
    }
    await driver.remove(id);
    expectEqual(await driver.get(id), null, "a removed key");
  });

  check("keys stay apart, whatever characters they hold", true, async (driver, id) => {
    for (const name of NAMES) await driver.set(id + name, name);
    for (const name of NAMES) expectEqual(await driver.get(id + name), name, `the key ${name}`);
  });

  check("keys() lists what is stored, as it was named", abilities.keys, async (driver, id) => {
    for (const name of NAMES) await driver.set(id + name, "x");
    await driver.remove(`${id}a`);
    const listed = (await driver.keys?.())?.filter((key) => key.startsWith(id)).sort();
    const expected = NAMES.slice(1).map((name) => id + name);
    expectEqual(listed, expected.sort(), "the keys");
  });

  check(
    "transact() creates, changes and removes, one call at a time",
    abilities.transact,
    async (driver, id) => {
      await Promise.all([1, 2, 3].map(() => driver.transact?.(id, (text) => `${text ?? ""}x`)));
      expectEqual(await driver.get(id), "xxx", "three appends");
      await driver.transact?.(id, () => null);
      expectEqual(await driver.get(id), null, "a key that was set to null");
    },
  );

  check(
    "transact() passes on what its function throws, and writes nothing",
    abilities.transact,
    async (driver, id) => {
      await driver.set(id, "kept");
      const refusal = new Error("refused");
      let caught: unknown;
      try {
        await driver.transact?.(id, () => {
          throw refusal;
        });
      } catch (error) {
        caught = error;
      }
      expectEqual(caught === refusal, true, "the same error");
      expectEqual(await driver.get(id), "kept", "the text");
    },
  );

  check("swap() writes only over one of the expected texts", abilities.swap, async (driver, id) => {
    const swaps: [expected: (string | null)[], text: string | null, result: string | null][] = [
      [["a"], "x", null],
      [[null], "a", "a"],
      [[null, "b"], "x", "a"],
      [["b", "a"], "c", "c"],
      [["a"], null, "c"],
      [["c"], null, null],
    ];
    for (const [expected, text, result] of swaps) {
      await driver.swap?.(id, expected, text);
      expectEqual(await driver.get(id), result, `the text after swap(${JSON.stringify(expected)}, ${text})`);
    }
  });

  check("a key's value opens in a second store, and clear() removes it", true, async (driver, id) => {
    const value = { text: "\ud800 é;", list: [0, false, null] };
    const first = keyOn<unknown>(driver, id, 0);
    first.set(value);
    await first.flush();
    const second = keyOn<unknown>(driver, id, 0);
    await second.ready();
    expectEqual([second.get(), second.status().state], [value, "saved"], "the value and state");
    await openStore(id, driver).clear(["value"]);
    expectEqual(await driver.get(first.storageKey), null, "a cleared entry");
  });

  if (!peer) return cases;

  check("a peer reads what was written", true, async (driver, id) => {
    const other = peer(driver);
    await driver.set(id, "shared");
    await eventually(() => other.get(id), "shared", "the peer's read");
  });

  check(
    "watch() reports a peer's writes and removals, until it is stopped",
    abilities.watch,
    async (driver, id) => {
      const other = peer(driver);
      let heard: string | null | undefined;
      let callsAfterStop = 0;
      driver.watch?.(() => callsAfterStop++)();
      const stop = driver.watch?.(async (key) => {
        if (key === id || key === null) heard = await driver.get(id);
      });
      try {
        await other.set(id, "new");
        await eventually(() => heard, "new", "the text after a reported write");
        await other.remove(id);
        await eventually(() => heard, null, "the text after a reported removal");
        expectEqual(callsAfterStop, 0, "calls of a stopped listener");
      } finally {
        stop?.();
      }
    },
  );

  check("racing updaters all take effect", abilities.lossless, async (driver, id) => {
    const race = async (each: Driver) => {
      const key = keyOn(each, id, 0);
      for (let round = 0; round < 10; round++) {
        key.update((count) => count + 1);
        await key.flush();
      }
    };
    await Promise.all([race(driver), race(peer(driver))]);
    const read = async () => {
      const key = keyOn(driver, id, 0);
      await key.ready();
      return key.get();
    };
    await eventually(read, 20, "the count");
  });

  return cases;
}
