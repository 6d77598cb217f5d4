import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { adoptFrom } from "holdfast/schema";
import { driverSuite } from "holdfast/testing";
import { unstorageDriver } from "holdfast/unstorage";
import { createStorage, prefixStorage } from "unstorage";
import files from "unstorage/drivers/fs-lite";
import memory from "unstorage/drivers/memory";
import { afterAll, describe, expect, test, vi } from "vitest";
import { nextTask, setUp } from "../../../test/support/store.js";

const base = mkdtempSync(join(tmpdir(), "holdfast-unstorage-"));
afterAll(() => rmSync(base, { recursive: true }));

describe.each([
  ["memory", createStorage()],
  ["files", createStorage({ driver: files({ base }) })],
  ["a prefixed storage", prefixStorage(createStorage(), "users:7")],
])("on %s", (_, storage) => {
  const makeDriver = () => unstorageDriver(storage);
  const stranger = () => unstorageDriver(prefixStorage(storage, "guest"));
  for (const { name, run } of driverSuite(makeDriver, { peer: makeDriver, stranger })) test(name, run);
});

test("any names stay apart, even where case is ignored", async () => {
  const unit = fc.constantFrom(..."aA0f_~.:/\\?$#% é\ud800");
  await fc.assert(
    fc.asyncProperty(fc.uniqueArray(fc.string({ unit, minLength: 1 })), async (names) => {
      const storage = createStorage();
      const driver = unstorageDriver(storage);
      for (const name of names) await driver.set(name, "x");
      expect((await driver.keys()).sort()).toEqual(names.sort());
      for (const key of await storage.getKeys()) expect(key).toMatch(/^[a-z\d_~.-]+$/);
    }),
    { seed: 1 },
  );
});

test("the stored name and text are those of the manual, and unstorage drops no part of a value", async () => {
  const storage = createStorage();
  const value = JSON.parse('{"__proto__":1,"constructor":{"prototype":2}}');
  const { store } = setUp(unstorageDriver(storage));
  store.key("fontSize", { default: {} }).set(value);
  await store.flush();
  expect(await storage.getItem("app~font_size")).toMatch(/^text:{"holdfast":1,/);
  const again = setUp(unstorageDriver(storage)).store.key("fontSize", { default: {} });
  await again.ready();
  expect(JSON.stringify(again.get())).toBe(JSON.stringify(value));
});

test("adopts what other code stored, and lists no key that it could not have made", async () => {
  const storage = createStorage();
  await storage.setItem("old", { size: 3 });
  await storage.setItem("other:Thing", 1);
  const { store, base: driver } = setUp(unstorageDriver(storage));
  const key = store.key("n", { default: {}, adopt: adoptFrom("old") });
  await key.ready();
  await key.flush();
  expect([key.get(), await driver.keys()]).toEqual([{ size: 3 }, ["app:n", "app#adopted:n"]]);
});

test("a read-only back end gives unsaved", async () => {
  const storage = createStorage({ driver: { ...memory(), setItem: undefined, removeItem: undefined } });
  const key = setUp(unstorageDriver(storage)).store.key("n", { default: 0 });
  key.set(1);
  await expect(key.flush()).rejects.toMatchObject({ code: "UNSUPPORTED" });
  expect(key.status().state).toBe("unsaved");
});

test("a key's ttl reaches the back end in seconds, a minute at least", async () => {
  const backEnd = memory();
  const setItem = vi.spyOn(backEnd, "setItem");
  const driver = unstorageDriver(createStorage({ driver: backEnd }));
  const now = vi.spyOn(Date, "now").mockReturnValue(0);
  for (const expires of [3_600_000, 1000, undefined]) await driver.set("a", "1", expires);
  now.mockRestore();
  expect(setItem.mock.calls.map((call) => call[2])).toEqual([{ ttl: 3600 }, { ttl: 60 }, {}]);
});

test("a watch that starts just after the last one stopped still hears", async () => {
  for (let ticks = 0; ticks < 12; ticks++) {
    const driver = unstorageDriver(createStorage());
    const heard = vi.fn();
    driver.watch(() => {})();
    for (let tick = 0; tick < ticks; tick++) await null;
    driver.watch(heard);
    await nextTask();
    await driver.set("a", "1");
    expect(heard.mock.calls, `after ${ticks} ticks`).toContainEqual(["a"]);
  }
});

test("a back end in place of a storage throws at once", () => {
  expect(() => unstorageDriver(memory())).toThrow("createStorage()");
});
