import { createStore, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { adoptFrom, s, versions } from "holdfast/schema";
import { createTabs, withFaults, withLatency } from "holdfast/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

const transacting = (driver) => ({
  ...driver,
  transact(key, change) {
    const text = change(driver.get(key));
    text === null ? driver.remove(key) : driver.set(key, text);
  },
});

describe.each([
  ["a synchronous driver", (driver) => driver],
  ["an async driver", (driver) => withLatency(driver, 0)],
  ["a driver with transactions", (driver) => withLatency(transacting(driver), 0)],
])("adoptFrom on %s", (_, wrap) => {
  /** `load` is a page load: a new store on the same storage. */
  function storage(texts) {
    const base = withFaults(memoryDriver());
    for (const [name, text] of Object.entries(texts)) base.set(name, text);
    const define = (options, name = "k") => {
      const { store } = setUp(wrap({ ...base, watch: undefined }));
      return { store, key: store.key(name, { default: 0, adopt: adoptFrom("old"), ...options }) };
    };
    const load = async (options, name) => {
      const { key } = define(options, name);
      await key.ready();
      await key.flush().catch(() => {});
      return key;
    };
    return { base, define, load, stored: () => JSON.parse(base.get("app:k") ?? "{}").value };
  }

  test.each([
    ["dark", "", "dark"],
    ['"dark"', "", "dark"],
    ["", "none", ""],
    ["12345", "", "12345"],
    ["12345", 0, 12345],
    ["null", "", null],
    ['{"a":[1]}', {}, { a: [1] }],
  ])("takes over %j for a key whose default is %j", async (old, fallback, value) => {
    const { base, load, stored } = storage({ old });
    const key = await load({ default: fallback });
    expect([key.get(), key.status(), stored(), base.get("old")]).toEqual([
      value,
      { state: "saved" },
      value,
      null,
    ]);
  });

  test("writes nothing for a new user", async () => {
    const { base, load } = storage({});
    await load();
    expect(base.keys()).toEqual([]);
  });

  test("prefers the key's own entry, and leaves the old one", async () => {
    const { base, load } = storage({ old: "1", "app:k": entry(2) });
    const key = await load();
    key.update((n) => n + 1);
    await key.flush();
    expect([key.get(), base.get("old")]).toEqual([3, "1"]);
  });

  test("applies an early updater to the old value, after its migrations", async () => {
    const { define, stored } = storage({ old: "5" });
    const { key } = define({ schema: versions(s.number()).to(s.number(), (n) => n * 100) });
    key.update((n) => n + 1);
    await key.flush();
    expect(stored()).toBe(501);
  });

  test("keeps the old entry until the new one is committed", async () => {
    const { base, load, stored } = storage({ old: "5" });
    base.fail();
    expect([(await load()).get(), base.keys()]).toEqual([5, ["old"]]);
    base.heal();
    await load();
    expect([stored(), base.get("old")]).toEqual([5, null]);
  });

  test("never comes back after remove(), even if old code stores it again", async () => {
    const { base, load } = storage({ old: "5" });
    const key = await load();
    base.set("old", "6");
    key.remove();
    await key.flush();
    expect([(await load()).status().state, base.get("old")]).toEqual(["empty", "6"]);
  });

  test("never comes back if the old entry cannot be deleted", async () => {
    const { base, load } = storage({ old: "5" });
    base.fail({ on: "remove", key: "old" });
    const key = await load();
    key.remove();
    await key.flush().catch(() => {});
    expect((await load()).status().state).toBe("empty");
  });

  test.each([
    ["remove()", ({ key }) => key.remove()],
    ["clear()", ({ store }) => store.clear()],
  ])("is deleted by %s before the first read", async (_, erase) => {
    const { base, define, load } = storage({ old: "5" });
    const page = define();
    await erase(page);
    await page.key.flush();
    expect([base.get("old"), (await load()).get()]).toEqual([null, 0]);
  });

  test.each([
    [{ adopt: adoptFrom("old", { parse: (text) => JSON.parse(text).a.b }) }, "MIGRATION_FAILED", "TypeError"],
    [{ adopt: adoptFrom("old", { parse: () => new Date(0) }) }, "UNSERIALIZABLE", "rich"],
    [{ adopt: adoptFrom("old", { parse: () => "x" }), schema: s.number() }, "INVALID", "number"],
  ])("leaves what it cannot use, and backs up the original text (%#)", async (options, code, message) => {
    const { base, load } = storage({ old: '{"n":5}' });
    const key = await load(options);
    const error = { code, message: expect.stringContaining(message) };
    expect([key.status(), base.keys()]).toMatchObject([{ state: "unreadable", error }, ["old"]]);
    key.set(1);
    await key.flush();
    expect([base.get("app#backup-1:k"), base.get("old")]).toEqual(['{"n":5}', null]);
  });

  test("leaves an entry that holds nothing for the key", async () => {
    const { base, load } = storage({ old: '{"n":5}' });
    const key = await load({ adopt: adoptFrom("old", { parse: (text) => JSON.parse(text).other }) });
    expect(key.status()).toEqual({ state: "empty" });
    key.set(1);
    await key.flush();
    expect(base.get("old")).toBe('{"n":5}');
  });

  test("with keep, several keys share one old entry, once each", async () => {
    const { load } = storage({ old: '{"a":1,"b":2}' });
    const part = (name) =>
      load({ adopt: adoptFrom("old", { parse: (text) => JSON.parse(text)[name], keep: true }) }, name);
    const a = await part("a");
    expect([a.get(), (await part("b")).get()]).toEqual([1, 2]);
    a.remove();
    await a.flush();
    expect((await part("a")).get()).toBe(0);
  });

  test("takes over a value that stands under the key's own storage key", async () => {
    const { load, stored } = storage({ "app:k": "5" });
    await load({ adopt: adoptFrom("app:k") });
    expect([stored(), (await load({ adopt: adoptFrom("app:k") })).get()]).toEqual([5, 5]);
  });

  test("moves a Holdfast entry from another driver, with its version, codec and expiry", async () => {
    const { base, load } = storage({});
    const [driver, expires] = [memoryDriver(), Date.now() + 1e6];
    const fields = { version: 2, codec: "rich", expires };
    driver.set("app:k", entry(rich.encode(5), fields));
    const schema = versions(s.number()).to(s.number(), (n) => n * 100);
    const key = await load({ schema, codec: rich, ttl: 1e9, adopt: adoptFrom("app:k", { driver }) });
    expect([key.get(), JSON.parse(base.get("app:k")), driver.keys()]).toMatchObject([5, fields, []]);
  });

  test("starts the life of an expiring value", async () => {
    const { base, load } = storage({ old: "5" });
    const start = Date.now();
    await load({ ttl: 1e6 });
    expect(JSON.parse(base.get("app:k")).expires).toBeGreaterThanOrEqual(start + 1e6);
  });

  test("writes nothing while the old entry cannot be read", async () => {
    const { base, load, stored } = storage({ old: "5" });
    base.fail({ on: "read", key: "old" });
    const key = await load();
    key.update((n) => n + 1);
    await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    base.heal();
    await key.flush();
    expect(stored()).toBe(6);
  });
});

test("an old entry that changes while the new one is on its way is not deleted", async () => {
  const base = memoryDriver();
  base.set("old", "5");
  const set = (key, text) => {
    base.set("old", "6");
    base.set(key, text);
  };
  setUp({ ...base, set })
    .store.key("k", { default: 0, adopt: adoptFrom("old") })
    .get();
  await nextTask();
  expect([JSON.parse(base.get("app:k")).value, base.get("old")]).toEqual([5, "6"]);
});

test("tabs that start together adopt once, and lose no update", async () => {
  const tabs = createTabs(3, { delivery: "manual" });
  tabs[0].set("old", "10");
  for (const tab of tabs) tab.deliver();
  const keys = tabs.map((tab) => setUp(tab).store.key("k", { default: 0, adopt: adoptFrom("old") }));
  for (const key of keys) key.update((n) => n + 1);
  await Promise.all(keys.map((key) => key.flush()));
  for (const tab of tabs) tab.deliver();
  expect(keys.map((key) => key.get())).toEqual([13, 13, 13]);
});

test.each([[undefined], ["old", { parse: "json" }], ["old", { driver: { getItem() {} } }]])(
  "a wrong definition throws at once (%#)",
  (...given) => expect(() => adoptFrom(...given)).toThrow(TypeError),
);

test.each([1, 2])(
  "adopting in place, another tab's adoption after read %i is no corruption",
  async (reads) => {
    const base = memoryDriver();
    base.set("app:k", "5");
    let left = reads;
    const get = (key) => {
      const text = base.get(key);
      if (--left === 0) {
        base.set("app:k", entry(6));
        base.set("app#adopted:k", "1");
      }
      return text;
    };
    const { store, codes } = setUp({ ...base, get });
    const key = store.key("k", { default: 0, adopt: adoptFrom("app:k") });
    key.update((n) => n + 1);
    await key.flush();
    expect([key.get(), codes()]).toEqual([7, []]);
  },
);

test("a closing page still hands its updaters to a driver that is a class", async () => {
  class Slow {
    #texts = new Map([["app:k", entry(1)]]);
    async get(key) {
      return this.#texts.get(key) ?? null;
    }
    set() {}
    remove() {}
    swap(key, _expected, text) {
      this.#texts.set(key, text);
    }
  }
  const driver = new Slow();
  const store = createStore("app", { driver });
  const key = store.key("k", { default: 0, adopt: adoptFrom("old") });
  await key.ready();
  store.hub.closing = true;
  key.update((n) => n + 1);
  await key.flush();
  expect(JSON.parse(await driver.get("app:k")).value).toBe(2);
});

test("a reconcile that returns nothing does not cost the old entry", async () => {
  const { store, base } = setUp();
  base.set("old", "5");
  const key = store.key("k", { default: 0, adopt: adoptFrom("old"), reconcile() {} });
  key.get();
  await nextTask();
  expect([base.get("old"), key.status().error?.code]).toEqual(["5", "MIGRATION_FAILED"]);
});

test("an entry that is adopted in the millisecond in which it was written is stored", async () => {
  const now = vi.spyOn(Date, "now").mockReturnValue(1e12);
  onTestFinished(() => now.mockRestore());
  const { store, base, stored } = setUp();
  base.set("app:old", entry(5, { revision: 1e12 }));
  const key = store.key("k", { default: 0, adopt: adoptFrom("app:old") });
  key.get();
  await key.flush();
  expect([stored("k"), base.get("app:old")]).toEqual([5, null]);
});
