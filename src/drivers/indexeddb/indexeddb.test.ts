// @vitest-environment jsdom
// The failures that a real browser will not show on request. The rest is in test/browser/indexeddb.test.ts.
import { forceCloseDatabase, IDBFactory, IDBKeyRange } from "fake-indexeddb";
import { createStore } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

let opened = [];

beforeEach(() => {
  const factory = new IDBFactory();
  opened = [];
  vi.stubGlobal("IDBKeyRange", IDBKeyRange);
  vi.stubGlobal("indexedDB", {
    open(...args) {
      const request = factory.open(...args);
      request.addEventListener("success", () => opened.push(request.result));
      return request;
    },
  });
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

test("opens nothing until it is used, and then one connection", async () => {
  const open = vi.spyOn(indexedDB, "open");
  const driver = indexedDbDriver();
  expect(open).not.toHaveBeenCalled();
  await Promise.all([driver.set("a", "1"), driver.get("a"), driver.keys()]);
  expect(open.mock.calls).toEqual([["holdfast", undefined]]);
});

test.each([
  ["with an event", (database) => forceCloseDatabase(database)],
  ["without one", (database) => database.close()],
])("reopens after the connection closes %s", async (_, close) => {
  const driver = indexedDbDriver();
  await driver.set("a", "1");
  close(opened[0]);
  await driver.transact("a", (text) => `${text}2`);
  expect([await driver.get("a"), opened.length]).toEqual(["12", 2]);
});

test("an open that hangs gives TIMEOUT, writes nowhere else, and is tried again", async () => {
  await indexedDbDriver().set("app:n", entry(5));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const hang = vi.spyOn(indexedDB, "open").mockReturnValue({});
  const { store } = setUp(indexedDbDriver());
  const key = store.key("n", { default: 0 });
  key.update((n) => n + 1);
  await vi.advanceTimersByTimeAsync(20_000);
  expect(key.status()).toMatchObject({ state: "unsaved", error: { code: "TIMEOUT" } });
  expect(key.status().error.message).toContain('The database "holdfast" is not opening');
  expect([localStorage.length, sessionStorage.length, document.cookie]).toEqual([0, 0, ""]);
  hang.mockRestore();
  await key.flush();
  expect([key.get(), key.status().state]).toEqual([6, "saved"]);
});

test("a key loads by itself when the database opens after the deadline", async () => {
  await indexedDbDriver().set("app:n", entry(5));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const late = { result: opened[0] };
  vi.spyOn(indexedDB, "open").mockReturnValue(late);
  const key = setUp(indexedDbDriver()).store.key("n", { default: 0 });
  key.get();
  await vi.advanceTimersByTimeAsync(9000);
  expect(key.status().state).toBe("unreadable");
  vi.useRealTimers();
  late.onsuccess();
  await expect.poll(key.get).toBe(5);
});

test("without IndexedDB a write is unsaved, and no other medium stands in", async () => {
  vi.stubGlobal("indexedDB", undefined);
  const key = setUp(indexedDbDriver()).store.key("n", { default: 0 });
  key.set(1);
  await expect(key.flush()).rejects.toMatchObject({
    code: "UNAVAILABLE",
    message: expect.stringContaining("no IndexedDB"),
  });
  expect([key.get(), key.status().state, localStorage.length]).toEqual([1, "unsaved", 0]);
});

test("what other code stored that is not text is not overwritten", async () => {
  const driver = indexedDbDriver();
  await driver.keys();
  opened[0].transaction("holdfast", "readwrite").objectStore("holdfast").put({ foreign: true }, "app:n");
  const { store } = setUp(driver);
  const key = store.key("n", { default: 0 });
  key.set(1);
  await expect(key.flush()).rejects.toMatchObject({ code: "UNSUPPORTED" });
  expect(await store.clear()).toEqual(["n"]);
});

test("databases of different names share nothing, and a name is needed", async () => {
  await indexedDbDriver({ name: "one" }).set("a", "1");
  expect(await indexedDbDriver({ name: "two" }).get("a")).toBeNull();
  expect(() => indexedDbDriver({ name: "" })).toThrow("a name for the database");
});

test("swap() stores only over what it expects, in order, and leaves no copy behind", async () => {
  const driver = indexedDbDriver();
  await driver.set("a", "1");
  await driver.set("gone", "1");
  driver.swap("a", ["0", "1"], "2");
  driver.swap("a", ["2"], "3");
  driver.swap("a", ["1"], "stale");
  driver.swap("new", [null], "1");
  driver.swap("gone", ["1"], null);
  driver.swap("cleared", ["1"], "stale");
  expect([await driver.keys(), await driver.get("a")]).toEqual([["a", "new"], "3"]);
  const all = opened[0].transaction("holdfast").objectStore("holdfast").getAll();
  await expect.poll(() => all.result).toEqual(["3", "1"]);
});

describe("a closing page", () => {
  /** A loaded key at 5. After `close()` its page hears no answer and no news. */
  async function openPage(options = {}) {
    const medium = indexedDbDriver();
    await medium.set("app:n", entry(5));
    const driver = { ...medium, watch: undefined };
    const key = createStore("app", { driver }).key("n", { default: 0, ...options });
    await key.ready();
    const stored = async () => JSON.parse(await medium.get("app:n")).value;
    const close = () => {
      driver.get = () => new Promise(() => {});
      window.dispatchEvent(new Event("pagehide"));
    };
    return { key, medium, stored, close };
  }
  const addOne = (key) => key.update((n) => n + 1);
  const setNine = (key) => key.set(9);

  test.each([
    ["saves an updater", addOne, {}, undefined, 6],
    ["does not erase an update that it had not heard of", addOne, {}, 50, 50],
    ["saves a set over one", setNine, {}, 50, 9],
    ["saves a key that follows nobody", setNine, { sync: false }, undefined, 9],
    ["does not overwrite what such a key has not read", setNine, { sync: false }, 50, 50],
  ])("%s", async (_, write, options, theirs, expected) => {
    const { key, medium, stored, close } = await openPage(options);
    if (theirs) await medium.set("app:n", entry(theirs, { revision: 2 }));
    write(key);
    close();
    expect(await stored()).toBe(expected);
  });

  test("lets go of a transaction that is still reading, which runs once if the page lives on", async () => {
    const driver = indexedDbDriver();
    await driver.set("a", "1");
    const done = driver.transact("a", (text) => `${text}2`);
    await null;
    window.dispatchEvent(new Event("pagehide"));
    driver.set("a", "last");
    await done;
    expect(await driver.get("a")).toBe("last2");
  });
});
