// @vitest-environment jsdom
import "fake-indexeddb/auto";
import { createStore, localDriver, memoryDriver } from "holdfast";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";
import { withLatency } from "holdfast/testing";
import { afterEach, describe, expect, test, vi } from "vitest";
import { nextTask } from "../../../test/support/store.js";

afterEach(() => vi.restoreAllMocks());

/** Counts the calls of a driver's methods, and the listeners that it and the window have been left with. */
function observe(driver) {
  const seen = { calls: 0, listeners: new Set() };
  for (const [name, method] of Object.entries(driver)) {
    if (typeof method !== "function" || name === "watch") continue;
    const counted = (...given) => {
      seen.calls++;
      return method(...given);
    };
    driver[name] = Object.assign(counted, method);
  }
  const { watch } = driver;
  driver.watch = (listener) => {
    const stop = watch(listener);
    seen.listeners.add(listener);
    return () => {
      seen.listeners.delete(listener);
      stop();
    };
  };
  for (const [method, note] of Object.entries({ addEventListener: "add", removeEventListener: "delete" })) {
    const original = window[method];
    vi.spyOn(window, method).mockImplementation((type, listener, options) => {
      seen.listeners[note](listener);
      original.call(window, type, listener, options);
    });
  }
  return seen;
}

describe.each([
  ["localStorage", localDriver],
  ["IndexedDB", indexedDbDriver],
  ["a slow driver", () => withLatency(memoryDriver(), 1)],
])("close() on %s", (medium, makeDriver) => {
  test("saves what is pending, and deletes nothing", async () => {
    const driver = makeDriver();
    const store = createStore(`saves ${medium}`, { driver });
    store.key("count", { default: 0, delay: 60_000 }).update((n) => n + 1);
    collection(store, "rows").put({ id: 1 });
    await store.close();

    const next = createStore(`saves ${medium}`, { driver });
    const [count, rows] = [next.key("count", { default: 0 }), collection(next, "rows")];
    await Promise.all([count.ready(), rows.ready()]);
    expect([count.get(), rows.get()]).toEqual([1, [{ id: 1 }]]);
    await next.close();
  });

  test("leaves no listener and makes no call, and a later write stays unsaved", async () => {
    const driver = makeDriver();
    const seen = observe(driver);
    const store = createStore(`stops ${medium}`, { driver, onError() {} });
    const [count, rows] = [store.key("count", { default: 0 }), collection(store, "rows")];
    for (const source of [count, rows, store]) source.listen(() => {});
    count.set(1);
    rows.put({ id: 1 });
    await Promise.all([count.ready(), rows.ready()]);
    expect(seen.listeners.size).toBeGreaterThan(0);
    await store.close();
    const { calls } = seen;

    count.update((n) => n + 1);
    rows.put({ id: 2 });
    store.key("late", { default: 0 }).listen(() => {});
    collection(store, "late").listen(() => {});
    for (const attempt of [count.flush, rows.flush, store.names, store.flush])
      await expect(attempt()).rejects.toThrow("The store has been closed");
    window.dispatchEvent(new Event("online"));
    await nextTask();

    expect([count.get(), rows.get().length]).toEqual([2, 2]);
    for (const each of [count, rows])
      expect(each.status()).toMatchObject({ state: "unsaved", error: { code: "UNAVAILABLE" } });
    expect([seen.calls, seen.listeners.size]).toEqual([calls, 0]);
  });
});

test("a store whose last flush fails is closed all the same, and never sends that write", async () => {
  const driver = memoryDriver();
  const set = vi.spyOn(driver, "set").mockImplementationOnce(() => {
    throw new Error("Offline");
  });
  const store = createStore("app", { driver, onError() {} });
  store.key("note", { default: "" }).set("private");
  await expect(store.close()).rejects.toThrow("Offline");
  await expect(store.flush()).rejects.toThrow("closed");
  expect(set).toHaveBeenCalledOnce();
});

test("it rejects for a write that is made while it flushes, and so is not saved", async () => {
  const store = createStore("app", { driver: withLatency(memoryDriver(), 1), onError() {} });
  const [first, second] = ["first", "second"].map((name) => store.key(name, { default: 0, delay: 60_000 }));
  first.set(1);
  const closed = store.close();
  second.set(1);
  await expect(closed).rejects.toMatchObject({ code: "UNAVAILABLE", key: "second" });
});

test("a clear that is refused leaves the saved value on screen", async () => {
  const store = createStore("app", { driver: withLatency(memoryDriver(), 1), onError() {} });
  const note = store.key("note", { default: "" });
  note.set("saved");
  await store.close();
  await expect(store.clear()).rejects.toThrow("closed");
  expect(note.get()).toBe("saved");
});

test("a clear that is under way ends first", async () => {
  const memory = memoryDriver();
  const store = createStore("app", { driver: withLatency(memory, 1) });
  store.key("note", { default: "" }).set("private");
  await store.flush();
  await Promise.all([store.clear(), store.close()]);
  expect(memory.get("app:note")).toBe(null);
});

test("a driver may be a frozen instance with private fields", async () => {
  class Texts {
    #texts = new Map();
    get local() {
      return !!this.#texts;
    }
    get(key) {
      return this.#texts.get(key) ?? null;
    }
    set(key, text) {
      this.#texts.set(key, text);
    }
    remove(key) {
      this.#texts.delete(key);
    }
  }
  const driver = Object.freeze(new Texts());
  const store = createStore("app", { driver });
  store.key("n", { default: 0 }).update((n) => n + 1);
  await store.close();
  expect(driver.get("app:n")).toContain('"value":1');
});
