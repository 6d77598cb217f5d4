// @vitest-environment jsdom
// The failures that a real browser will not show on request. The rest is in test/browser/indexeddb.test.ts.
import { forceCloseDatabase, IDBFactory } from "fake-indexeddb";
import { indexedDbDriver } from "holdfast/indexeddb";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { entry, setUp } from "../../test/support/store.js";

let opened = [];

beforeEach(() => {
  const factory = new IDBFactory();
  opened = [];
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
