// Rare orders of events, and drivers that take the contract at its word.
import { createStore, memoryDriver } from "holdfast";
import { withLatency } from "holdfast/testing";
import { afterEach, expect, test, vi } from "vitest";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

afterEach(() => vi.useRealTimers());

test("a transact that calls its function again after a conflict loses no update", async () => {
  const base = memoryDriver();
  let rivals = 2;
  const transact = async (key, change) => {
    for (;;) {
      const before = base.get(key);
      const after = change(before);
      await nextTask();
      if (rivals-- > 0) base.set(key, entry(100 - rivals));
      if (base.get(key) === before) return base.set(key, after);
    }
  };
  const { store, stored } = setUp({ ...base, watch: undefined, transact });
  const count = store.key("count", { default: 0 });
  count.update((n) => n + 1);
  await count.flush();
  expect([count.get(), stored("count")]).toEqual([101, 101]);
});

test("a transact that gives undefined for an absent key saves, as such a get does", async () => {
  const texts = new Map();
  let calls = 0;
  const driver = {
    get: (key) => texts.get(key),
    set: (key, text) => void texts.set(key, text),
    remove: (key) => void texts.delete(key),
    transact(key, change) {
      if (++calls > 50) throw new Error("An endless loop");
      const text = change(texts.get(key));
      if (text) texts.set(key, text);
    },
  };
  const count = createStore("app", { driver, onError() {} }).key("count", { default: 0 });
  count.set(1);
  await count.flush();
  expect(calls).toBe(1);
});

test("a clear does not wait for a write that waits for the clear", async () => {
  vi.useFakeTimers();
  const base = memoryDriver();
  const [fast, slow] = [withLatency(base, 1), withLatency(base, 50)];
  const driver = { ...fast, get: (key) => (key.includes("#") ? slow : fast).get(key) };
  const store = createStore("app", { driver });
  store.key("count", { default: 0 }).set(1);
  await vi.advanceTimersByTimeAsync(20);
  const ended = vi.fn();
  store.clear().then(ended, ended);
  await vi.advanceTimersByTimeAsync(1000);
  expect(ended).toHaveBeenCalledWith([]);
});

test("clearing one name does not make a key with sync: false follow", async () => {
  const { store, base } = setUp();
  const own = store.key("own", { default: 0, sync: false });
  own.get();
  base.set("app:own", entry(5));
  await store.clear(["other"]);
  expect(own.get()).toBe(0);
});

test("a key with sync: false that opens during a clear loads after it", async () => {
  const base = memoryDriver();
  base.set("app:own", entry(5));
  const store = createStore("app", { driver: withLatency(base, 1) });
  store.clear(["other"]);
  const own = store.key("own", { default: 0, sync: false });
  await own.ready();
  expect(own.get()).toBe(5);
});

test("reset() spares a later release's data where the default is undefined", async () => {
  const { store, base, stored } = setUp();
  base.set("app:user", entry("Ada", { version: 2 }));
  const user = store.key("user", { default: undefined });
  user.reset();
  await expect(user.flush()).rejects.toMatchObject({ code: "NEWER" });
  expect(stored("user")).toBe("Ada");
});

test("an updater that suits only the loaded value still gives it a life", async () => {
  const base = memoryDriver();
  base.set("app:user", entry({ visits: 1 }, { expires: Date.now() + 60_000 }));
  const store = createStore("app", { driver: withLatency(base, 1) });
  const user = store.key("user", { default: null, ttl: 120_000 });
  user.update(({ visits }) => ({ visits: visits + 1 }));
  await user.flush();
  expect(JSON.parse(base.get("app:user"))).toMatchObject({
    value: { visits: 2 },
    expires: expect.any(Number),
  });
});

test("an updater that is dropped on replay does not lengthen the stored value's life", async () => {
  vi.useFakeTimers();
  const { store, base } = setUp();
  const list = store.key("list", { default: [], ttl: 60_000 });
  list.update((items) => [...items, 1]);
  base.set("app:list", entry(7, { expires: Date.now() + 1000 }));
  expect(list.get()).toBe(7);
  await vi.advanceTimersByTimeAsync(1000);
  expect(list.get()).toEqual([]);
});

test("an updater that throws on a value set during loading is reported", async () => {
  const onError = vi.fn();
  const user = createStore("app", { driver: withLatency(memoryDriver(), 1), onError }).key("user", {
    default: {},
  });
  user.set(null);
  user.update(({ name }) => ({ name }));
  await user.flush();
  expect(onError.mock.calls).toMatchObject([[{ code: "UPDATER_FAILED" }]]);
});

test("the default keeps its identity while reads go on failing", async () => {
  const { store, driver } = setUp();
  driver.fail({ on: "all" });
  const list = store.key("list", { default: [] });
  const shown = list.get();
  await list.flush();
  expect(list.get()).toBe(shown);
});

test.each([["count"], [null], [{ type: "click" }]])("clear(%j) says what it needs", async (which) => {
  const { store, base } = setUp();
  base.set("app:count", entry(1));
  await expect(store.clear(which)).rejects.toThrow("Holdfast needs");
  expect(base.keys()).toEqual(["app:count"]);
});

test("flush() reads again after a change from elsewhere could not be read", async () => {
  const { store, driver, base } = setUp();
  const count = store.key("count", { default: 0 });
  count.get();
  driver.fail({ on: "read", times: 1 });
  base.set("app:count", entry(5));
  expect(count.status().error.message).toContain("call flush()");
  await count.flush();
  expect([count.get(), count.status()]).toEqual([5, { state: "saved" }]);
});
