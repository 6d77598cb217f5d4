// @vitest-environment jsdom
// What is stored while nothing is yet.
import { memoryDriver } from "holdfast";
import * as jotai from "holdfast/jotai";
import { createJSONStorage, keyOf, persist } from "holdfast/zustand";
import { createStore as createJotaiStore } from "jotai/vanilla";
import { expect, test } from "vitest";
import { createStore } from "zustand/vanilla";

const open = (theme, options): any =>
  createStore(
    persist(() => ({ theme, isOpen: false }), {
      name: "s",
      partialize: ({ theme }) => ({ theme }),
      ...options,
    }),
  );

test.each([
  ["an object", { theme: "light" }],
  ["a function", () => ({ theme: "light" })],
  ["what is not stored", { isOpen: true }],
])("as with the original, the default is stored by zustand's set with %s", async (_, change) => {
  const driver = memoryDriver();
  const store = open("light", { driver });
  store.setState(change);
  await keyOf(store).flush();
  expect(open("dark", { driver }).getState().theme).toBe("light");
});

test("and by a jotai updater", async () => {
  const driver = memoryDriver();
  const theme = jotai.atomWithStorage("theme", "light", undefined, { driver });
  createJotaiStore().set(theme, () => "light");
  await jotai.keyOf(theme).flush();
  expect(driver.get("jotai:theme")).toContain("light");
});

test("a value that is set again after clearStorage() is stored again", async () => {
  const driver = memoryDriver();
  const store = open("light", { driver });
  store.setState({ theme: "dark" });
  store.persist.clearStorage();
  store.setState({ theme: "dark" });
  await keyOf(store).flush();
  expect(open("light", { driver }).getState().theme).toBe("dark");
});

test("a storage may give an empty text for what it lacks", async () => {
  const items = new Map();
  const storage = createJSONStorage(() => ({
    getItem: (name) => items.get(name) ?? "",
    setItem: (name, text) => void items.set(name, text),
    removeItem: (name) => void items.delete(name),
  }));
  const store = open("light", { storage });
  store.setState({ theme: "dark" });
  await keyOf(store).flush();
  expect(open("light", { storage }).getState().theme).toBe("dark");
});
