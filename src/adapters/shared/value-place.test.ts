// @vitest-environment jsdom
// A storage that takes values, and keeps them in localStorage. test/browser/ has the race of real tabs.
import "fake-indexeddb/auto";
import * as jotai from "holdfast/jotai";
import { keyOf, persist } from "holdfast/zustand";
import { createStore as createJotaiStore } from "jotai/vanilla";
import * as originalJotai from "jotai/vanilla/utils";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { createJSONStorage } from "zustand/middleware";
import { createStore } from "zustand/vanilla";

let count = 0;
let name;
beforeEach(() => {
  localStorage.clear();
  name = `state-${count++}`;
});
afterEach(() => vi.restoreAllMocks());

const open = (storage, initial: any = { n: 0 }): any =>
  createStore(persist(() => initial, { name, storage }));
const plain = () => createJSONStorage(() => localStorage);
const addOne = ({ n }) => ({ n: n + 1 });

/** It has names and bytes of its own, and keeps a Set. */
const withSets = () => ({
  getItem(key) {
    const text = localStorage.getItem(`mine/${key}`);
    return text && { state: { tags: new Set(text.split(",")) } };
  },
  setItem: (key, { state }) => localStorage.setItem(`mine/${key}`, [...state.tags].join()),
  removeItem: (key) => localStorage.removeItem(`mine/${key}`),
});

test("two stores on the original's createJSONStorage follow each other, lose no update, and keep its bytes", async () => {
  const { getItem, setItem } = Storage.prototype;
  const stores = [open(plain()), open(plain())];
  for (const store of stores) store.setState(addOne);
  await Promise.all(stores.map((store) => keyOf(store).flush()));
  expect(stores.map((store) => store.getState().n)).toEqual([2, 2]);
  expect(localStorage.getItem(name)).toBe('{"state":{"n":2},"version":0}');
  expect([Storage.prototype.getItem, Storage.prototype.setItem]).toEqual([getItem, setItem]);
});

test("so do two on a storage with its own names and bytes", async () => {
  const stores = [..."ab"].map((tag) => {
    const store = open(withSets(), { tags: new Set() });
    store.setState(({ tags }) => ({ tags: new Set([...tags, tag]) }));
    return store;
  });
  await Promise.all(stores.map((store) => keyOf(store).flush()));
  expect([stores[0].getState().tags, localStorage.getItem(`mine/${name}`)]).toEqual([new Set("ab"), "a,b"]);
});

test("what a tab on the original writes is built on", async () => {
  const store = open(plain());
  localStorage.setItem(name, '{"state":{"n":5},"version":0}');
  store.setState(addOne);
  await keyOf(store).flush();
  expect(open(plain()).getState().n).toBe(6);
});

test("text that the storage cannot parse is backed up", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  localStorage.setItem(name, "junk");
  const store = open(plain());
  expect(keyOf(store).status().state).toBe("unreadable");
  store.setState(addOne);
  await keyOf(store).flush();
  expect([localStorage.getItem(`zustand#backup-1:${name}`), open(plain()).getState().n]).toEqual(["junk", 1]);
});

test.each([
  [
    "a validator refuses",
    () => open({ ...plain(), getItem: (key) => localStorage.getItem(key) && null }),
    "zustand",
  ],
  [
    "jotai's storage cannot parse",
    () => jotai.atomWithStorage(name, {}, originalJotai.createJSONStorage()),
    "jotai",
  ],
])("so is text that %s", async (_, make, library) => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  localStorage.setItem(name, '{"cut');
  const key = (library === "jotai" ? jotai.keyOf : keyOf)(make());
  key.set({ n: 1 });
  await key.flush();
  expect(localStorage.getItem(`${library}#backup-1:${name}`)).toBe('{"cut');
});

test("another store's change leaves dates, and what the storage does not keep, as they are", async () => {
  const replacer = (key, part) => (key === "draft" ? undefined : part);
  const make = () =>
    open(
      createJSONStorage(() => localStorage, { replacer }),
      { n: 0, rows: [], draft: "" },
    );
  const [ours, theirs] = [make(), make()];
  ours.setState({ draft: "typing", rows: [{ at: new Date(5) }, { at: new Date(6) }] });
  await keyOf(ours).flush();
  theirs.setState(({ rows }) => ({ n: 1, rows: rows.slice(1) }));
  await keyOf(theirs).flush();
  expect(ours.getState()).toEqual({ n: 1, draft: "typing", rows: [{ at: new Date(6) }] });
});

test.each([
  [new Blob(["1"]), new Blob(["22"])],
  [new Uint8Array([1]).buffer, new Uint8Array([2]).buffer],
  [Infinity, null],
  [[1], new Set([1])],
  [new Date(5).toISOString(), new Date(5)],
])("a storage is given each new value, though its JSON is the same: %o", async (first, second) => {
  const setItem = vi.fn();
  const store = open({ getItem: () => null, setItem, removeItem() {} });
  for (const part of [first, second]) {
    store.setState({ part });
    await keyOf(store).flush();
  }
  expect(setItem.mock.calls.map(([, { state }]) => state.part)).toEqual([first, second]);
});

test("clearStorage() leaves nothing of it, and resets the other store", async () => {
  const [store, other] = [open(plain()), open(plain())];
  store.setState(addOne);
  await keyOf(store).flush();
  store.persist.clearStorage();
  await keyOf(store).flush();
  expect([localStorage.length, other.getState().n]).toEqual([0, 0]);
});

test("one that puts its writes off is not read again, so a late write takes nothing back", async () => {
  const waiting = [];
  const store = open({ ...plain(), setItem: (...call) => void waiting.push(call) });
  for (let turn = 0; turn < 3; turn++) {
    store.setState(addOne);
    await keyOf(store).flush();
    if (turn) plain().setItem(...(waiting.shift() as [string, any]));
  }
  expect([store.getState().n, Object.keys(localStorage)]).toEqual([3, [name]]);
});

test("an atom that is set back to its initial value is still stored, and on record", async () => {
  const atoms = [0, 1].map(() => jotai.atomWithStorage(name, false, originalJotai.createJSONStorage()));
  const store = createJotaiStore();
  for (const atom of atoms) {
    store.set(atom, (isOn) => !isOn);
    await jotai.keyOf(atom).flush();
  }
  expect([localStorage.getItem(name), jotai.keyOf(atoms[0]).status().state]).toEqual(["false", "saved"]);
});

const writing = (change) => ({
  ...plain(),
  setItem: (key, value) => change(key, value, plain().setItem),
});

test.each([
  [
    "falls back on an earlier name",
    () => ({ ...plain(), getItem: (key) => plain().getItem(key) ?? plain().getItem(`${key}-v1`) }),
  ],
  [
    "does not write the same bytes again",
    () =>
      writing((key, { state: { rows }, version }) => {
        const text = JSON.stringify({ state: { rows }, version });
        if (text !== localStorage.getItem(key)) localStorage.setItem(key, text);
      }),
  ],
  [
    "sorts a list",
    () =>
      writing((key, value, write) => write(key, { ...value, state: { rows: value.state.rows.toSorted() } })),
  ],
])("two stores lose and revive no row on a storage that %s", async (_, storage) => {
  async function change(store, next) {
    store.setState(next);
    await keyOf(store).flush();
  }
  const first = open(storage(), { rows: [], hover: 0 });
  await change(first, { rows: ["b", "a"] });
  await change(first, { hover: 1 });
  const second = open(storage(), { rows: [], hover: 0 });
  await change(second, ({ rows }) => ({ rows: [...rows.filter((row) => row !== "b"), "c"] }));
  await change(first, ({ rows }) => ({ rows: [...rows, "d"] }));
  expect(JSON.parse(localStorage.getItem(name)).state.rows).toEqual(["a", "c", "d"]);
});

test("a storage that removes its item and then fails to write it loses nothing", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  let isFull = false;
  const storage = writing((key, value, write) => {
    localStorage.removeItem(key);
    if (isFull) throw new DOMException("full", "QuotaExceededError");
    write(key, value);
  });
  const store = open(storage);
  store.setState({ n: 5 });
  await keyOf(store).flush();
  isFull = true;
  store.setState(addOne);
  await expect(keyOf(store).flush()).rejects.toMatchObject({ code: "QUOTA" });
  isFull = false;
  await keyOf(store).flush();
  expect(open(plain()).getState().n).toBe(6);
});

test("a text that an atom's storage cannot read is backed up, though it gives the initial value for that", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  localStorage.setItem(name, "a draft, stored raw");
  const atom = jotai.atomWithStorage(name, "", originalJotai.createJSONStorage());
  createJotaiStore().set(atom, "new");
  await jotai.keyOf(atom).flush();
  expect(Object.values(localStorage)).toEqual(expect.arrayContaining(['"new"', "a draft, stored raw"]));
});

test("an item that a storage only reads its user from is not taken for the state", () => {
  localStorage.setItem(`${name}Id`, "7");
  const getItem = (key) => plain().getItem(`${key}-${localStorage.getItem(`${key}Id`)}`);
  expect(keyOf(open({ ...plain(), getItem })).status()).toEqual({ state: "empty" });
});
