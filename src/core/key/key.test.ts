import { createStore, memoryDriver, StorageError } from "holdfast";
import { afterEach, describe, expect, test, vi } from "vitest";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

describe("reading and writing", () => {
  test("the default shows, and reading stores nothing", async () => {
    const { store, base } = setUp();
    const key = store.key("n", { default: { a: 1 } });
    expect([key.get(), key.status()]).toEqual([{ a: 1 }, { state: "empty" }]);
    expect(key.get()).toBe(key.get());
    await key.flush();
    expect(base.keys()).toEqual([]);
  });

  test("memory changes at once, storage in a microtask", async () => {
    const { store, stored } = setUp();
    const key = store.key("n", { default: 0 });
    key.set(1);
    expect([key.get(), key.status().state, stored("n")]).toEqual([1, "saving", undefined]);
    await null;
    expect([key.status(), stored("n")]).toEqual([{ state: "saved" }, 1]);
  });

  test("a task's writes become one encode and one driver call, and keep their identity", async () => {
    const { store, writes } = setUp();
    const encode = vi.fn(JSON.stringify);
    const key = store.key("doc", { default: { n: 0 }, codec: { encode, decode: JSON.parse } });
    for (let n = 1; n <= 50; n++) key.set({ n });
    key.update(({ n }) => ({ n: n + 1 }));
    const shown = key.get();
    await nextTask();
    expect([encode.mock.calls.length, writes.length, shown]).toEqual([1, 1, { n: 51 }]);
    expect(key.get()).toBe(shown);
  });

  test("a value equal to what storage holds now is not written", async () => {
    const { store, writes, base, stored } = setUp({ ...memoryDriver(), watch: undefined });
    const key = store.key("doc", { default: {} });
    for (const _ of [1, 2]) {
      key.set({ a: 1 });
      await key.flush();
    }
    expect(writes.length).toBe(1);
    base.set("app:doc", entry({ a: 2 }));
    key.set({ a: 1 });
    await key.flush();
    expect(stored("doc")).toEqual({ a: 1 });
  });

  test("reset stores the default; remove and set(undefined) delete", async () => {
    const { store, base, stored } = setUp();
    const key = store.key("n", { default: () => 7 });
    for (const remove of [key.remove, () => key.set(undefined), () => key.update(() => undefined)]) {
      key.reset();
      await key.flush();
      expect(stored("n")).toBe(7);
      remove();
      await key.flush();
      expect([key.get(), key.status().state, base.keys()]).toEqual([7, "empty", []]);
    }
  });

  test("a change made in place is a change, and alters neither the default nor the replay", async () => {
    const { store, base, stored } = setUp();
    const fallback = { list: [] };
    const key = store.key("doc", { default: fallback });
    const heard = vi.fn();
    key.listen(heard);
    const value = key.get();
    value.list.push(1);
    key.set(value);
    expect(key.get()).not.toBe(value);
    expect(heard).toHaveBeenCalledOnce();
    await key.flush();

    key.update((current) => {
      current.list.push(2);
      return current;
    });
    base.set("app:doc", entry({ list: [9] }));
    await key.flush();
    expect(stored("doc")).toEqual({ list: [9, 2] });

    key.set(fallback);
    key.get().list.push(3);
    key.remove();
    expect(key.get()).toEqual({ list: [] });
  });

  test("a throwing updater is reported and dropped, at once or on replay", async () => {
    const { store, base, stored, codes } = setUp();
    const key = store.key("n", { default: 0, delay: 1000 });
    const boom = new Error("boom");
    key.update(() => {
      throw boom;
    });
    expect(key.status().error).toMatchObject({ code: "UPDATER_FAILED", key: "n", cause: boom });
    key.update((n) => n + 1);
    key.update((n) => {
      if (n > 10) throw boom;
      return n + 100;
    });
    key.update((n) => n + 1);
    base.set("app:n", entry(20));
    await expect(key.flush()).rejects.toMatchObject({ code: "UPDATER_FAILED", cause: boom });
    expect([stored("n"), codes()]).toEqual([22, ["UPDATER_FAILED", "UPDATER_FAILED"]]);
  });

  test("delay holds writes from the first, and later ones do not postpone it", () => {
    vi.useFakeTimers();
    const { store, stored } = setUp();
    const key = store.key("n", { default: 0, delay: 100 });
    key.set(1);
    vi.advanceTimersByTime(99);
    key.set(2);
    expect(stored("n")).toBe(undefined);
    vi.advanceTimersByTime(1);
    expect(stored("n")).toBe(2);
  });

  test("a delay that a clear has ended does not stand for the next write's", async () => {
    vi.useFakeTimers();
    const { store, stored } = setUp();
    const key = store.key("n", { default: 0, delay: 100 });
    key.set(1);
    await store.clear();
    vi.clearAllTimers();
    key.set(2);
    vi.advanceTimersByTime(100);
    expect(stored("n")).toBe(2);
  });

  test("an equal Date is no change under fake timers", () => {
    const before = new Date(5);
    vi.useFakeTimers();
    const key = setUp().store.key("at", { default: null, delay: 100 });
    key.set(before);
    key.set(new Date(5));
    expect(key.get()).toBe(before);
  });

  test("sync: false follows nobody, but updaters start from storage", async () => {
    const { store, base } = setUp();
    const key = store.key("n", { default: 0, sync: false });
    key.get();
    base.set("app:n", entry(10));
    expect(key.get()).toBe(0);
    key.update((n) => n + 1);
    await key.flush();
    expect(key.get()).toBe(11);
  });
});

describe("listeners", () => {
  test("subscribe calls now, listen only on changes, and both stop", () => {
    const key = setUp().store.key("n", { default: 0 });
    const [subscriber, listener] = [vi.fn(), vi.fn()];
    const stops = [key.subscribe(subscriber), key.listen(listener)];
    key.set(1);
    key.set(1);
    for (const stop of stops) stop();
    key.set(2);
    expect([subscriber.mock.calls, listener.mock.calls]).toEqual([[[0], [1]], [[1, 0]]]);
  });

  test("a throwing listener or onError silences nobody and stops no write", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    const boom = () => {
      throw new Error("boom");
    };
    const key = createStore("app", { driver: memoryDriver(), onError: boom }).key("n", { default: 0 });
    const heard = vi.fn();
    key.listen(boom);
    key.listen(heard);
    key.update(boom);
    key.set(1);
    await key.flush();
    expect([heard.mock.calls, key.status().state, logged.mock.calls.length]).toEqual([[[1, 0]], "saved", 2]);
  });

  test("a listener that writes leaves every listener on the last value", () => {
    const key = setUp().store.key("n", { default: 0 });
    const heard = [];
    key.listen((n) => n > 5 && key.set(5));
    key.listen((n) => heard.push(n));
    key.set(9);
    expect(heard).toEqual([5]);
  });

  test("statuses are told in order", async () => {
    const key = setUp().store.key("n", { default: 0 });
    const states = [];
    key.listenStatus(({ state }) => states.push(state));
    key.set(1);
    key.set(2);
    await key.flush();
    expect(states).toEqual(["saving", "saved"]);
  });
});

describe("trouble", () => {
  test("a failed write stays on screen until flush() succeeds", async () => {
    const { store, driver, stored, base } = setUp();
    base.set("app:n", entry(1));
    const key = store.key("n", { default: 0 });
    driver.fail({ error: new DOMException("full", "QuotaExceededError") });
    key.update((n) => n + 1);
    const error = await key.flush().catch((error) => error);
    expect(error).toBeInstanceOf(StorageError);
    expect(error.message).toBe('QUOTA at "n": full. Free some storage, then call flush()');
    expect([key.get(), key.status(), stored("n")]).toEqual([2, { state: "unsaved", error }, 1]);
    driver.heal();
    await key.flush();
    expect([key.status(), stored("n")]).toEqual([{ state: "saved" }, 2]);
  });

  test("a quota error with no message, as Chromium's IndexedDB gives, says that storage is full", async () => {
    const { store, driver } = setUp();
    const key = store.key("n", { default: 0 });
    driver.fail({ error: new DOMException("", "QuotaExceededError") });
    key.set(1);
    await expect(key.flush()).rejects.toThrow('QUOTA at "n": Storage is full.');
  });

  test("the console hears once per key and code", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    const key = createStore("app", { driver: memoryDriver() }).key("n", { default: 0 });
    for (const value of [Number.NaN, Infinity]) {
      key.set(value);
      await nextTask();
    }
    expect(logged).toHaveBeenCalledOnce();
  });

  test("after a failed read nothing is written until a read succeeds", async () => {
    const { store, driver, base, stored } = setUp();
    base.set("app:n", entry(10));
    driver.fail({ on: "read" });
    const key = store.key("n", { default: (error) => (error ? -1 : 0) });
    expect([key.get(), key.status().state, key.status().error.code]).toEqual([
      -1,
      "unreadable",
      "UNAVAILABLE",
    ]);
    key.update((n) => n + 1);
    await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect([key.get(), key.status().state, stored("n")]).toEqual([0, "unsaved", 10]);
    driver.heal();
    await key.flush();
    expect([key.get(), stored("n")]).toEqual([11, 11]);
  });

  test("flush() retries a failed read", async () => {
    const { store, driver, base } = setUp();
    base.set("app:n", entry(10));
    driver.fail({ on: "read", times: 1 });
    const key = store.key("n", { default: 0 });
    expect(key.get()).toBe(0);
    await key.flush();
    expect([key.get(), key.status()]).toEqual([10, { state: "saved" }]);
  });

  test.each([
    "",
    "{",
    "5",
    "null",
    '{"value":1}',
    entry(1, { codec: "other" }),
    entry(1, { revision: 1e300 }),
  ])("the text %j is unreadable, and survives writes in a backup", async (text) => {
    const { store, base, stored } = setUp();
    base.set("app#backup-1:n", "an earlier one");
    base.set("app:n", text);
    const key = store.key("n", { default: 0 });
    expect([key.get(), key.status().state, key.status().error.code]).toEqual([0, "unreadable", "CORRUPT"]);
    key.update((n) => n + 1);
    await key.flush();
    expect([stored("n"), base.get("app#backup-1:n"), base.get("app#backup-2:n")]).toEqual([
      1,
      "an earlier one",
      text,
    ]);
  });

  test("a write fails if its backup does, and a retry makes one backup", async () => {
    const { store, driver, base } = setUp();
    base.set("app:n", "junk");
    const key = store.key("n", { default: 0 });
    key.set(1);
    for (const failing of ["app#backup-1:n", "app:n"]) {
      driver.fail({ key: failing, times: 1 });
      await expect(key.flush()).rejects.toMatchObject({ code: "QUOTA" });
      expect(base.get("app:n")).toBe("junk");
    }
    await key.flush();
    expect(base.keys()).toEqual(["app:n", "app#backup-1:n"]);
  });

  test("a later format is never overwritten, but can be removed", async () => {
    const { store, base } = setUp();
    base.set("app:n", '{"holdfast":2}');
    const key = store.key("n", { default: 0 });
    for (const write of [() => key.set(5), () => key.update((n) => n + 1), key.reset]) {
      write();
      await expect(key.flush()).rejects.toMatchObject({ code: "NEWER" });
      expect([key.status().state, base.get("app:n")]).toEqual(["newer", '{"holdfast":2}']);
    }
    key.remove();
    await key.flush();
    expect(base.keys()).toEqual([]);
  });
});
