// @vitest-environment jsdom
// A closing page's note and its text reach another tab apart, and in any order with a third tab's writes.
import "fake-indexeddb/auto";
import { keyOf, persist } from "holdfast/zustand";
import { expect, test } from "vitest";
import { createStore } from "zustand/vanilla";
import { noteClosing } from "./revisions.js";

const textOf = (rows) => JSON.stringify({ state: { rows }, version: 0 });
const tell = (key) => window.dispatchEvent(new StorageEvent("storage", { key, storageArea: localStorage }));

async function withRows(name, ...rows) {
  const store = createStore(persist(() => ({ rows: [] }), { name }));
  const revisions = [];
  for (const row of rows) {
    store.setState(({ rows }) => ({ rows: [...rows, row] }));
    await keyOf(store).flush();
    revisions.push(Number(localStorage.getItem(`zustand#revision:${name}`)));
  }
  return { store, revisions };
}

test.each([
  ["a stale copy is repaired", 0, ["a", "b"]],
  ["the latest text stands", 1, ["a", "b", "closing"]],
])("a closing page's write on %s", async (name, builtOn, expected) => {
  const { store, revisions } = await withRows(name, "a", "b");
  const text = textOf([...["a", "b"].slice(0, builtOn + 1), "closing"]);
  noteClosing("zustand", name, text, revisions[builtOn]);
  localStorage.setItem(name, text);
  tell(name);
  await keyOf(store).flush();
  expect([store.getState().rows, localStorage.getItem(name)]).toEqual([expected, textOf(expected)]);
});

test("also if the next closing page's note has come, and its text has not", async () => {
  const { store, revisions } = await withRows("twice", "a", "b");
  noteClosing("zustand", "twice", textOf(["a", "first"]), revisions[0]);
  localStorage.setItem("twice", textOf(["a", "first"]));
  noteClosing("zustand", "twice", textOf(["a", "first", "second"]), revisions[0]);
  tell("twice");
  await keyOf(store).flush();
  expect(localStorage.getItem("twice")).toBe(textOf(["a", "b"]));
});

test("a later write of a closing page's very text is an ordinary one", async () => {
  const { store, revisions } = await withRows("again", "a", "b");
  noteClosing("zustand", "again", textOf(["a"]), revisions[0]);
  const other = createStore(persist(() => ({ rows: [] }), { name: "again" }));
  other.setState({ rows: ["a"] });
  await keyOf(other).flush();
  await keyOf(store).flush();
  expect([store.getState().rows, localStorage.getItem("again")]).toEqual([["a"], textOf(["a"])]);
});
