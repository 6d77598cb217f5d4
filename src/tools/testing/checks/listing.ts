import type { Driver } from "../../../core/driver.js";
import { openStore } from "../../../core/store/store.js";
import { type Check, expectEqual, LAST_IN_RANGE, NAMES, TEXTS } from "./check.js";

export function checkListing(check: Check, abilities: Driver): void {
  check("keys() lists what is stored, as it was named", abilities.keys, async (driver, id) => {
    for (const name of NAMES) await driver.set(id + name, "x");
    await driver.remove(`${id}a`);
    const listed = (await driver.keys?.())?.filter((key) => key.startsWith(id)).sort();
    const expected = NAMES.slice(1).map((name) => id + name);
    expectEqual(listed, expected.sort(), "the keys");
  });

  check("a store lists and clears its own names, and no others", abilities.keys, async (driver, id) => {
    const store = openStore(id, driver);
    for (const key of [`${id}:a`, `${id}:b`, `${id}x:a`]) await driver.set(key, "x");
    expectEqual((await store.names()).sort(), ["a", "b"], "the names");
    await store.clear();
    expectEqual([await driver.get(`${id}:a`), await store.names()], [null, []], "a cleared store");
    expectEqual(await driver.get(`${id}x:a`), "x", "another store's entry");
  });

  check("entries() gives each text as it was last stored", abilities.entries, async (driver, id) => {
    for (const text of TEXTS) {
      await driver.set(id, text);
      expectEqual(await driver.entries?.(id), [[id, text]], "the entries");
    }
    await driver.remove(id);
    expectEqual(await driver.entries?.(id), [], "the entries after a removal");
  });

  check("entries() takes its prefix literally", abilities.entries, async (driver, id) => {
    const names = [...NAMES, LAST_IN_RANGE];
    for (const name of names) await driver.set(id + name, name);
    // The last five are wildcards to SQL, Redis or a RegExp.
    for (const prefix of ["", "a", "A", "a:", "a/", "é", "none", "%", "_", "*", "a?", "a."]) {
      const expected = names.filter((name) => name.startsWith(prefix)).map((name) => [id + name, name]);
      const found = [...((await driver.entries?.(id + prefix)) ?? [])];
      expectEqual(found.sort(), expected.sort(), `the entries under "${prefix}"`);
    }
  });
}
