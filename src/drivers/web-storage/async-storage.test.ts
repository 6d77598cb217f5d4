// `fromStorage` over a promise API, as React Native's AsyncStorage is.
import { createStore, fromStorage } from "holdfast";
import { driverSuite } from "holdfast/testing";
import { describe, expect, test } from "vitest";
import { entry, nextTask } from "../../../test/support/store.js";

class AsyncStorage {
  items = new Map();
  writes = 0;
  /** Awaited by each call, to hold it up or fail it. */
  beforeRead = async () => {};
  beforeWrite = async () => {};

  async getItem(key) {
    await this.beforeRead();
    return this.items.get(key) ?? null;
  }
  async setItem(key, text) {
    this.writes++;
    await this.beforeWrite();
    this.items.set(key, text);
  }
  async removeItem(key) {
    this.items.delete(key);
  }
  async getAllKeys() {
    return [...this.items.keys()];
  }
}

function open(text) {
  const storage = new AsyncStorage();
  if (text) storage.items.set("app:n", text);
  const key = createStore("app", { driver: fromStorage(storage), onError() {} }).key("n", { default: 0 });
  return { storage, key, stored: () => JSON.parse(storage.items.get("app:n") ?? "{}").value };
}

/** Holds the next write up, and returns what lets it go. */
function holdNextWrite(storage) {
  let release;
  const held = [new Promise((resolve) => (release = resolve))];
  storage.beforeWrite = () => held.shift();
  return release;
}

describe("the driver suite", () => {
  for (const { name, run } of driverSuite(() => fromStorage(new AsyncStorage()))) test(name, run);
});

test("it does not claim to be lossless", () => {
  expect(fromStorage(new AsyncStorage()).lossless).toBe(false);
});

test("loading differs from empty", async () => {
  const { key, storage } = open();
  expect(key.status().state).toBe("loading");
  await key.ready();
  expect([key.status().state, storage.writes]).toEqual(["empty", 0]);
});

test("an updater issued while loading applies to the loaded value", async () => {
  const { key, stored } = open(entry(5));
  key.update((n) => n + 1);
  await key.flush();
  expect([key.get(), stored()]).toEqual([6, 6]);
});

test.each([
  ["a set", (key) => key.set(9), 9],
  ["an updater", (key) => key.update((n) => n + 1), 6],
  ["a remove", (key) => key.remove(), undefined],
])("after a failed read, %s waits until a read succeeds", async (_, write, expected) => {
  const { key, storage, stored } = open(entry(5));
  storage.beforeRead = () => Promise.reject(new Error("locked"));
  await key.ready();
  expect(key.status()).toMatchObject({ state: "unreadable", error: { code: "UNAVAILABLE" } });
  write(key);
  await expect(key.flush()).rejects.toThrow("locked");
  expect([key.status().state, stored(), storage.writes]).toEqual(["unsaved", 5, 0]);
  storage.beforeRead = async () => {};
  await key.flush();
  expect(stored()).toBe(expected);
});

test("the later write wins though the earlier is slower, and flush() waits for the commit", async () => {
  const { key, storage, stored } = open();
  const release = holdNextWrite(storage);
  key.set(1);
  await expect.poll(() => storage.writes).toBe(1);
  key.set(2);
  const storedAtFlush = key.flush().then(stored);
  await nextTask();
  expect([key.status().state, stored()]).toEqual(["saving", undefined]);
  release();
  expect([await storedAtFlush, key.status().state]).toEqual([2, "saved"]);
});

test("a rejected write is unsaved until flush() succeeds", async () => {
  const { key, storage, stored } = open(entry(5));
  storage.beforeWrite = () => Promise.reject(new DOMException("full", "QuotaExceededError"));
  key.set(6);
  await expect(key.flush()).rejects.toMatchObject({ code: "QUOTA" });
  expect([key.get(), key.status().state, stored()]).toEqual([6, "unsaved", 5]);
  storage.beforeWrite = async () => {};
  await key.flush();
  expect(stored()).toBe(6);
});
