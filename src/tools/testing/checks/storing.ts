import { openStore } from "../../../core/store/store.js";
import { attempt, type Check, expectEqual, FAILED, keyOn, NAMES, TEXTS } from "./check.js";

/** Escaped, each is more than a file name or a VARCHAR(255) holds. */
const LONG_NAMES = ["я".repeat(61), "x".repeat(300)];

export function checkStoring(check: Check): void {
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

  check("a long name is stored whole, or refused", true, async (driver, id) => {
    for (const name of LONG_NAMES) {
      const key = `${id}${name}a`;
      const isStored = (await attempt(() => driver.set(key, "long"))) !== FAILED;
      const own = await attempt(() => driver.get(key));
      const other = await attempt(() => driver.get(`${id}${name}b`));
      if (isStored) await driver.remove(key);
      if (isStored || own !== FAILED) expectEqual(own, isStored ? "long" : null, "a long name");
      if (other !== FAILED) expectEqual(other, null, "a long name with another ending");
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
}
