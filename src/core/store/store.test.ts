import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { createStore, fromStorage, memoryDriver, StorageError, sessionDriver } from "holdfast";
import { createTabs, withLatency } from "holdfast/testing";
import { afterEach, describe, expect, test, vi } from "vitest";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

async function fill(store, values) {
  for (const [name, value] of Object.entries(values)) store.key(name, { default: 0 }).set(value);
  await store.flush();
}

describe("definitions", () => {
  test("a name gives one key, and a conflicting definition one warning", () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const { store } = setUp();
    const key = store.key("n", { default: { a: 1 } });
    expect(store.key("n", { default: { a: 1 } })).toBe(key);
    expect(warn).not.toHaveBeenCalled();
    for (const _ of [1, 2]) expect(store.key("n", { default: { a: 2 } }).get()).toEqual({ a: 1 });
    expect(warn).toHaveBeenCalledOnce();
  });

  test.each([
    [undefined, /default/],
    [{}, /default/],
    [{ default: 0, ttl: 0 }, /ttl/],
    [{ default: 0, ttl: "5" }, /ttl/],
    [{ default: 0, delay: -1 }, /delay/],
    [{ default: 0, delay: 2 ** 31 }, /delay/],
    [{ default: 0, schema: { type: "number" } }, /Standard Schema/],
    [{ default: 0, codec: { encode: String } }, /codec/],
    [{ default: 0, onNewer: "drop" }, /onNewer/],
  ])("the options %j throw at once", (options, message) => {
    expect(() => setUp().store.key("n", options)).toThrow(message);
  });

  test("a store needs a namespace and a real driver", () => {
    expect(() => createStore("")).toThrow(/namespace/);
    expect(() => createStore("app", { driver: { getItem() {} } })).toThrow(/fromStorage/);
    expect(() => fromStorage({ getItem() {} })).toThrow(/setItem/);
  });

  test("keys are held weakly, unless they are listened to or unsaved", async () => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const { store, driver } = setUp();
    const refs = await (async () => {
      const keys = ["idle", "expiring", "listened", "unsaved"].map((name) =>
        store.key(name, { default: 0, ttl: name === "expiring" ? 60_000 : undefined }),
      );
      keys[2].listen(() => {});
      driver.fail({ key: "app:unsaved" });
      for (const key of keys) key.set(1);
      await nextTask();
      return keys.map((key) => new WeakRef(key));
    })();
    await nextTask();
    collect();
    expect(refs.map((ref) => ref.deref()?.name)).toEqual([undefined, undefined, "listened", "unsaved"]);
    expect(store.key("idle", { default: 0 }).get()).toBe(1);
  });
});

describe("names and clear", () => {
  test("namespaces stay apart, whatever characters they and their names hold", async () => {
    const driver = memoryDriver();
    const stores = ["a", "a:b", "a%3Ab", "a#cleared", "a#backup-1", "a.b", "\ud800"].map((namespace) =>
      createStore(namespace, { driver }),
    );
    const names = ["", "b:c", "c", "#cleared", "__proto__"];
    for (const [index, store] of stores.entries())
      await fill(store, Object.fromEntries(names.map((n) => [n, index])));
    for (const [index, store] of stores.entries()) {
      expect(await store.names()).toEqual(names);
      expect(names.map((name) => store.key(name, { default: 0 }).get())).toEqual(names.map(() => index));
      expect(await store.clear()).toEqual(names);
      expect(await store.names()).toEqual([]);
    }
  });

  test("clear leaves no copy of a value, and takes a list or a test", async () => {
    const { store, base } = setUp();
    for (const name of ["a", "b", "1:a"]) base.set(`app:${name}`, `secret ${name}`);
    await fill(store, { a: "secret", b: "secret", "1:a": "secret" });
    expect(await store.clear(["a", "absent"])).toEqual(["a"]);
    expect(await store.clear((name) => name === "b")).toEqual(["b"]);
    expect(base.keys().sort()).toEqual(["app#backup-1:1:a", "app#cleared", "app:1:a"]);
    await store.clear();
    expect(base.keys()).toEqual(["app#cleared"]);
    expect(base.get("app#cleared")).toMatch(/^{"\*":\d+}$/);
  });

  test("clear beats pending writes, and keeps later ones even when it is not awaited", async () => {
    const { store, stored } = setUp();
    const [early, late] = [store.key("early", { default: 0, delay: 50 }), store.key("late", { default: 0 })];
    early.set(1);
    late.set(10);
    store.clear();
    late.update((n) => n + 1);
    await store.flush();
    expect([early.get(), stored("early"), late.get(), stored("late")]).toEqual([0, undefined, 1, 1]);
  });

  test.each([true, false])(
    "clear drops another tab's held writes (sync: %s), for the cleared names only",
    async (sync) => {
      const tabs = createTabs(2, { delivery: "manual" });
      const [a, b] = tabs.map((tab) => setUp(tab));
      const keys = ["x", "y", "z"].map((name) => b.store.key(name, { default: 0, delay: 60_000, sync }));
      for (const key of keys) key.set(1);
      await a.store.clear(["x"]);
      await a.store.clear(["y"]);
      tabs[1].deliver();
      expect(keys.map((key) => key.get())).toEqual([0, 0, 1]);
      keys[1].set(2);
      await b.store.flush();
      expect(["x", "y", "z"].map(b.stored)).toEqual([undefined, 2, 1]);
    },
  );

  test("a tab that hears no events finds the clear before it writes", async () => {
    const medium = { ...memoryDriver(), watch: undefined };
    const [a, b] = [setUp(medium), setUp(medium)];
    const key = b.store.key("n", { default: 0, delay: 60_000 });
    key.set(1);
    await a.store.clear();
    await key.flush();
    expect([key.get(), b.stored("n")]).toEqual([0, undefined]);
    await a.store.clear();
    key.set(2);
    await key.flush();
    expect(b.stored("n")).toBe(2);
  });

  test("clear works on a full disk", async () => {
    const { store, driver, base } = setUp();
    await fill(store, { a: 1 });
    driver.fail({ times: 1 });
    await store.clear();
    expect(base.keys()).toEqual(["app#cleared"]);
  });

  test("a clear of more names than the marker can hold tells of the latest", async () => {
    const medium = memoryDriver();
    const set = (key, text) => {
      if (text.length > 500) throw new StorageError("TOO_LARGE", "It does not fit in a cookie");
      medium.set(key, text);
    };
    const store = createStore("app", { driver: { ...medium, set } });
    await store.clear();
    await store.clear(Array.from({ length: 130 }, (_, index) => `name${index}`));
    expect(Object.keys(JSON.parse(medium.get("app#cleared")))).toEqual(
      expect.arrayContaining(["*", ":name129"]),
    );
  });

  test("a clear that fails says so, and the value shows again", async () => {
    const { store, driver } = setUp();
    const key = store.key("a", { default: 0 });
    await fill(store, { a: 1 });
    driver.fail({ on: "remove" });
    await expect(store.clear()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect(key.get()).toBe(1);
  });

  test("without keys(), only a list can be cleared", async () => {
    const medium = memoryDriver();
    const { store } = setUp({ ...medium, keys: undefined });
    medium.set("app:a", "junk");
    const key = store.key("a", { default: 0 });
    key.set(1);
    await expect(store.clear()).rejects.toMatchObject({ code: "UNSUPPORTED" });
    await expect(store.names()).rejects.toMatchObject({ code: "UNSUPPORTED" });
    expect(key.get()).toBe(1);
    await store.clear(["a"]);
    expect(medium.keys()).toEqual(["app#cleared"]);
  });
});

test.each([false, true])(
  "store.listen tells each change once, with its kind and source (async: %s)",
  async (slow) => {
    vi.useFakeTimers();
    const base = memoryDriver();
    const { store } = setUp(slow ? withLatency(base, 1) : base);
    base.set("app:old", entry(1));
    const heard = [];
    const stop = store.listen(({ name, kind, source }) => heard.push(`${name} ${kind} ${source}`));
    const key = store.key("n", { default: 0 });
    for (const act of [
      () => key.set(1),
      () => key.set(1),
      () => key.update((n) => n + 1),
      () => base.set("app:old", entry(2)),
      () => base.set("other:n", entry(2)),
      () => base.remove("app:n"),
      () => store.clear(),
      stop,
      () => key.set(3),
    ]) {
      act();
      await vi.advanceTimersByTimeAsync(100);
    }
    expect(heard).toEqual([
      "n created local",
      "n changed local",
      "old changed external",
      "n removed external",
      "old removed local",
    ]);
  },
);

test("store.flush saves every key, and rejects if one fails", async () => {
  const { store, stored } = setUp();
  store.key("bad", { default: 0, delay: 60_000 }).set(Number.NaN);
  store.key("good", { default: 0, delay: 60_000 }).set(1);
  await expect(store.flush()).rejects.toMatchObject({ code: "UNSERIALIZABLE", key: "bad" });
  expect(stored("good")).toBe(1);
});

describe("on a server", () => {
  test.each([undefined, sessionDriver()])(
    "a key keeps nothing, even beside a localStorage global",
    async (driver) => {
      const touched = vi.fn();
      for (const name of ["localStorage", "sessionStorage"])
        vi.stubGlobal(name, new Proxy({}, { get: touched }));
      const store = createStore("app", { driver });
      const key = store.key("cart", { default: [] });
      key.get().push("changed in place");
      key.set(["a visitor's"]);
      key.update((cart) => [...cart, "more"]);
      await key.flush();
      await key.ready();
      expect([key.get(), key.initial(), key.status()]).toEqual([[], [], { state: "empty" }]);
      expect([await store.names(), await store.clear()]).toEqual([[], []]);
      expect(store.key("cart", { default: ["the next request's"] }).get()).toEqual(["the next request's"]);
      expect(touched).not.toHaveBeenCalled();
    },
  );

  test("Node's own localStorage is refused by fromStorage too", async () => {
    const setItem = vi.fn();
    class Storage {}
    vi.stubGlobal("Storage", Storage);
    const storage = Object.assign(new Storage(), { getItem: () => null, setItem, removeItem() {} });
    const key = createStore("app", { driver: fromStorage(storage) }).key("n", { default: 0 });
    key.set(1);
    await key.flush();
    expect([key.get(), setItem.mock.calls]).toEqual([0, []]);
  });
});
