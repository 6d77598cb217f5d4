import { memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { exportData, importData } from "holdfast/devtools";
import { s, versions } from "holdfast/schema";
import { createTabs, withLatency } from "holdfast/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

const fileOf = (entries) => JSON.stringify({ holdfast: "export", format: 1, namespace: "app", entries });
const v1 = (value) => ({ version: 1, value });
const counted = { default: 0, schema: versions(s.string()).to(s.integer(), Number) };

describe.each([
  ["a synchronous driver", (driver) => driver],
  ["an async driver", (driver) => withLatency(driver, 0)],
])("on %s", (_, wrap) => {
  function open() {
    const base = memoryDriver();
    const everything = () => Object.fromEntries(base.keys().map((key) => [key, base.get(key)]));
    const stored = (name) => JSON.parse(base.get(`app:${name}`));
    return { ...setUp(wrap(base)), base, everything, stored };
  }

  test("every value comes back from an export, into keys defined before or after", async () => {
    const values = {
      zero: -0,
      "a:b.c": ["\ud800"],
      when: new Map([[1n, new Date(5)]]),
      big: "ab".repeat(500),
    };
    const codecs = { when: rich, big: compressed() };
    const define = ({ store }) =>
      Object.keys(values).map((name) => store.key(name, { default: null, codec: codecs[name] }));
    const source = open();
    for (const key of define(source)) key.set(values[key.name]);
    const text = await exportData(source.store);
    for (const isEarly of [true, false]) {
      const target = open();
      const early = isEarly && define(target);
      await importData(target.store, text);
      for (const key of early || define(target)) {
        await key.ready();
        expect(key.get()).toEqual(values[key.name]);
      }
    }
  });

  test("an export is readable, and shows each entry with its version", async () => {
    const { store, base } = open();
    store.key("count", counted).set(3);
    base.set("app:later", entry({ a: 1 }, { version: 4, expires: 9e12 }));
    base.set("app:gone", entry(1, { expires: 1 }));
    base.set("app:broken", "{oops");
    base.set("other:count", entry(1));
    const text = await exportData(store);
    expect(text).toBe(`${JSON.stringify(JSON.parse(text), null, 2)}\n`);
    expect(JSON.parse(text).entries).toEqual({
      broken: { unreadable: "{oops" },
      count: { version: 2, codec: "json", value: 3 },
      later: { version: 4, codec: "json", expires: 9e12, value: { a: 1 } },
    });
    expect(await importData(open().store, text)).toEqual({
      imported: ["count", "later"],
      skipped: ["broken"],
    });
  });

  test("an export rescues a value that did not fit", async () => {
    const { store, driver } = open();
    driver.fail();
    store.key("note", { default: "" }).set("precious");
    expect(JSON.parse(await exportData(store)).entries.note.value).toBe("precious");
  });

  test("an export rescues it even where there was no room to back unreadable text up", async () => {
    const { store, base, driver } = open();
    base.set("app:note", "{oops");
    driver.fail();
    store.key("note", { default: "" }).set("precious");
    const text = await exportData(store);
    expect(JSON.parse(text).entries.note).toMatchObject({ value: "precious", unreadable: "{oops" });
    expect((await importData(open().store, text)).imported).toEqual(["note"]);
  });

  test.each([entry(1, { codec: "rich" }), entry("1", { codec: 5 }), entry(7).replace("7", "1e999")])(
    "the damaged entry %s does not spoil an export",
    async (damaged) => {
      const { store, base } = open();
      base.set("app:good", entry(1));
      base.set("app:bad", damaged);
      const result = await importData(open().store, await exportData(store));
      expect(result).toEqual({ imported: ["good"], skipped: ["bad"] });
    },
  );

  test("older versions migrate, live keys follow in one step, and other names stay", async () => {
    const { store, base, stored } = open();
    base.set("app:count", entry(1, { version: 2 }));
    base.set("app:other", entry("kept"));
    const count = store.key("count", { ...counted, sync: false });
    const token = store.key("token", { default: "", ttl: 60_000 });
    await Promise.all([count.ready(), token.ready()]);
    const heard = [];
    const changes = [];
    count.listen((n) => heard.push([n, token.get()]));
    store.listen(({ name, source }) => changes.push(`${name} ${source}`));
    await importData(
      store,
      fileOf({ count: v1("7"), token: v1("t"), lazy: v1("8"), old: { ...v1(1), expires: 1 } }),
    );
    expect(heard).toEqual([[7, "t"]]);
    expect([stored("count").version, stored("other").value, base.get("app:old")]).toEqual([2, "kept", null]);
    expect(stored("token").expires).toBeGreaterThan(Date.now());
    await expect.poll(() => changes.sort()).toEqual(["count local", "lazy local", "token local"]);
    await expect.poll(store.key("lazy", counted).get).toBe(8);
  });

  test.each([
    ["INVALID", { version: 2, value: "seven" }],
    ["NEWER", { version: 3, value: 7 }],
    ["CORRUPT", { version: 2, codec: "rich", value: "[7]" }],
  ])("one entry that is %s keeps all out, and costs no queued write", async (code, bad) => {
    const { store, everything } = open();
    const count = store.key("count", { ...counted, delay: 60_000 });
    count.set(1);
    await expect(importData(store, fileOf({ first: v1(1), count: bad }))).rejects.toMatchObject({
      code,
      key: "count",
    });
    expect([Object.keys(everything()), count.get()]).toEqual([["app:count"], 1]);
  });

  test.each(["app:c", "app#cleared"])("rolls back when storage fills at %s", async (key) => {
    const { store, base, driver, everything } = open();
    base.set("app:a", entry("old"));
    base.set("app:b", "{oops");
    const before = everything();
    const a = store.key("a", { default: "" });
    await a.ready();
    const listener = vi.fn();
    a.listen(listener);
    driver.fail({ key });
    await expect(
      importData(store, fileOf({ a: v1("new"), b: v1(1), c: v1("x".repeat(99)) })),
    ).rejects.toMatchObject({
      code: "QUOTA",
      message: expect.stringMatching(/too large for the room.*Nothing was changed/),
    });
    expect([everything(), a.get(), listener.mock.calls]).toEqual([before, "old", []]);
  });

  test("says so when even the rollback fails", async () => {
    const { store, driver } = open();
    driver.fail({ key: "app#cleared" });
    driver.fail({ on: "remove" });
    await expect(importData(store, fileOf({ a: v1(1) }))).rejects.toThrow("could not be put back: app:a");
  });

  test("wins over this tab's queued and unsaved writes", async () => {
    const { store, driver, stored } = open();
    const [slow, stuck] = [
      store.key("slow", { default: 0, delay: 60_000 }),
      store.key("stuck", { default: 0 }),
    ];
    driver.fail();
    stuck.update((n) => n + 1);
    await expect(stuck.flush()).rejects.toThrow("QUOTA");
    driver.heal();
    slow.update((n) => n + 1);
    await importData(store, fileOf({ slow: v1(50), stuck: v1(60) }));
    await store.flush();
    expect([slow.get(), stuck.get(), stored("slow").value, stored("stuck").value]).toEqual([50, 60, 50, 60]);
    expect(stuck.status()).toEqual({ state: "saved" });
  });

  test("keeps a later release's data, and backs up what it cannot read", async () => {
    const { store, base, stored } = open();
    const later = entry(1, { version: 9 });
    for (const name of ["kept", "replaced", "unknown"]) base.set(`app:${name}`, later);
    base.set("app:broken", "{oops");
    const keys = [
      store.key("kept", { default: 0 }),
      store.key("replaced", { default: 0, onNewer: "replace" }),
    ];
    await expect(importData(store, fileOf({ kept: v1(2) }))).rejects.toMatchObject({ code: "NEWER" });
    expect(JSON.parse(await exportData(store)).entries.kept.version).toBe(9);
    await importData(store, fileOf({ replaced: v1(2), unknown: v1(2), broken: v1(2) }));
    const backup = (name) => base.get(`app#backup-1:${name}`);
    expect(["replaced", "unknown", "broken"].map(backup)).toEqual([later, later, "{oops"]);
    expect([stored("kept").value, keys[1].get()]).toEqual([1, 2]);
  });
});

test("drops the writes that another tab had queued for the imported names only", async () => {
  const drivers = createTabs(2, { delivery: "manual" });
  const [here, there] = drivers.map((driver) => setUp(driver).store);
  const [count, other] = ["count", "other"].map((name) => there.key(name, { default: 0, delay: 60_000 }));
  count.update((n) => n + 1);
  other.set(1);
  await importData(here, fileOf({ count: v1(50) }));
  drivers[1].deliver();
  await there.flush();
  expect([count.get(), other.get()]).toEqual([50, 1]);
});

test("gives entries revisions that the fence accepts at its first look", async () => {
  const drivers = createTabs(2, { delivery: "manual" });
  drivers[0].set("app:count", entry(1, { revision: Date.now() + 3_600_000 }));
  const count = setUp(drivers[0]).store.key("count", { default: 0 });
  count.update((n) => n + 1);
  await count.flush();
  await importData(setUp(drivers[0]).store, fileOf({ count: v1(50) }));
  drivers[1].deliver();
  const fence = vi.fn(drivers[1].fence);
  const fresh = setUp({ ...drivers[1], fence }).store.key("count", { default: 0 });
  fresh.update((n) => n + 1);
  await fresh.flush();
  expect([fresh.get(), fence.mock.calls.length]).toEqual([51, 1]);
});

test("an update made while an async import is under way applies to the imported value", async () => {
  const base = memoryDriver();
  const { store } = setUp(withLatency(base, 0));
  const count = store.key("count", { default: 0 });
  await count.ready();
  const stop = base.watch(() => {
    stop();
    count.update((n) => n + 1);
  });
  await importData(store, fileOf({ count: v1(50) }));
  await count.flush();
  expect(JSON.parse(base.get("app:count")).value).toBe(51);
});

test("a server refuses, and a driver without keys() cannot export", async () => {
  const server = setUp({ ...memoryDriver(), inert: true }).store;
  await expect(importData(server, fileOf({ a: v1(1) }))).rejects.toMatchObject({ code: "UNAVAILABLE" });
  const blind = setUp({ ...memoryDriver(), keys: undefined }).store;
  await expect(exportData(blind)).rejects.toMatchObject({ code: "UNSUPPORTED" });
});

test("a write that times out, and so may still land, is not said to have changed nothing", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { store } = setUp({ ...memoryDriver(), set: () => new Promise(() => {}) });
  const outcome = importData(store, fileOf({ a: v1(1) })).catch((error) => error);
  await vi.advanceTimersByTimeAsync(60_000);
  expect((await outcome).message).toMatch(/^TIMEOUT.*could not be put back: app:a$/);
});

test("a store's listeners hear that an async import was taken back", async () => {
  const { store, driver } = setUp(withLatency({ ...memoryDriver(), watch: undefined }, 0));
  const kinds = [];
  store.listen(({ kind }) => kinds.push(kind));
  await store.names();
  driver.fail({ key: "app#cleared" });
  await expect(importData(store, fileOf({ a: v1(1) }))).rejects.toThrow("QUOTA");
  await expect.poll(() => kinds).toEqual(["created", "removed"]);
});
