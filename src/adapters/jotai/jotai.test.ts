// @vitest-environment jsdom
import { atomWithStorage, createJSONStorage, keyOf, RESET } from "holdfast/jotai";
import { createTabs } from "holdfast/testing";
import { atom, createStore } from "jotai/vanilla";
import * as original from "jotai/vanilla/utils";
import { afterEach, beforeEach, expect, test, vi } from "vitest";

const nextTask = () => new Promise((resolve) => setTimeout(resolve));
const add = (n) => n + 1;
function mounted(stored) {
  const store = createStore();
  store.sub(stored, () => {});
  return store;
}
const asyncStorage = (texts: Map<string, string>) => ({
  getItem: async (key) => texts.get(key) ?? null,
  setItem: async (key, text) => void texts.set(key, text),
  removeItem: async (key) => void texts.delete(key),
});

beforeEach(() => localStorage.clear());
afterEach(() => vi.unstubAllGlobals());

test.each([false, true])("reads when the original does (getOnInit: %s)", async (getOnInit) => {
  const trace = (make) => {
    localStorage.setItem("read", "5");
    const [store, count] = [createStore(), make("read", 0, undefined, { getOnInit })];
    const before = store.get(count);
    store.sub(count, () => {})();
    const after = store.get(count);
    localStorage.clear();
    store.sub(count, () => {});
    return [before, after, store.get(count)];
  };
  expect(trace(atomWithStorage)).toEqual(trace(original.atomWithStorage));
});

test("an updater of an atom that is not mounted works on what is stored", async () => {
  const [first, second] = createTabs(2).map((driver) => atomWithStorage("n", 0, undefined, { driver }));
  const store = createStore();
  for (const count of [first, second, first]) {
    store.set(count, add);
    await keyOf(count).flush();
  }
  expect(keyOf(first).get()).toBe(3);
});

test("each jotai store shows the one value", async () => {
  const count = atomWithStorage("providers", 0);
  const stores = [mounted(count), mounted(count)];
  for (const store of stores) store.set(count, add);
  await nextTask();
  expect(stores.map((store) => store.get(count))).toEqual([2, 2]);
});

test("a write to several atoms is seen whole", () => {
  const [x, y] = [atomWithStorage("x", 0), atomWithStorage("y", 0)];
  const [store, sum, seen] = [createStore(), atom((get) => get(x) + get(y)), []];
  store.sub(sum, () => seen.push(store.get(sum)));
  store.set(atom(null, (_, set) => [set(x, 1), set(y, 1)]));
  expect(seen).toEqual([2]);
});

test.each([
  ["an updater that gives the value from before a RESET", [add, RESET, add], 1],
  ["RESET from an updater", [add, () => RESET], undefined],
  ["the initial value", [0], 0],
  ["null", [1, null], null],
  ["undefined", [1, undefined], undefined],
  ["a promise", [Promise.resolve(4)], 4],
])("stores %s", async (_, updates, stored) => {
  const [count, other] = createTabs(2).map((driver) => atomWithStorage<any>("n", 0, undefined, { driver }));
  const [store, otherStore] = [mounted(count), mounted(other)];
  for (const update of updates) {
    await store.set(count, update);
    await keyOf(count).flush();
  }
  await nextTask();
  expect([keyOf(other).get(), otherStore.get(other)]).toEqual([stored, stored === undefined ? 0 : stored]);
});

test("a plain value replaces what another tab has stored, and the order of a dictionary is one in all tabs", async () => {
  const atoms = createTabs(2).map((driver) => atomWithStorage("d", {}, undefined, { driver }));
  const stores = atoms.map(mounted);
  const names = () => stores.map((store, tab) => Object.keys(store.get(atoms[tab])).join());
  for (const tab of [0, 1]) stores[tab].set(atoms[tab], (all) => ({ ...all, ["ab"[tab]]: 1 }));
  await expect.poll(names).toEqual(["a,b", "a,b"]);
  for (const tab of [0, 1]) stores[tab].set(atoms[tab], { ["cd"[tab]]: 1 });
  await expect.poll(names).toEqual(["d", "d"]);
});

test.each([
  ["ours", createJSONStorage],
  ["the original's", original.createJSONStorage],
])(
  "on an async storage from %s createJSONStorage, the value and the write are promises",
  async (_, create: any) => {
    const texts = new Map([["n", "5"]]);
    const open = () =>
      atomWithStorage<number>(
        "n",
        0,
        create(() => asyncStorage(texts)),
        { getOnInit: true },
      );
    const [store, count] = [createStore(), open()];
    const first = store.get(count);
    await Promise.all([store.set(count, add), store.set(count, add)]);
    expect([await first, store.get(count), await createStore().get(open())]).toEqual([5, 7, 7]);
  },
);

test("a storage of the app's keeps its validator, its bytes and its subscription", async () => {
  localStorage.setItem("checked", '"five"');
  const isNumber = (value): value is number => typeof value === "number";
  const storage = original.unstable_withStorageValidator(isNumber)(createJSONStorage());
  const count = atomWithStorage("checked", 0, storage);
  const store = mounted(count);
  store.set(count, add);
  await keyOf(count).flush();
  expect(localStorage.getItem("checked")).toBe("1");
  localStorage.setItem("checked", "9");
  dispatchEvent(new StorageEvent("storage", { key: "checked", newValue: "9", storageArea: localStorage }));
  expect(store.get(count)).toBe(9);
});

test("on a server each jotai store has its own value, whatever the storage", async () => {
  vi.stubGlobal("HOLDFAST_SERVER", true);
  const texts = new Map();
  const count = atomWithStorage(
    "n",
    0,
    createJSONStorage(() => asyncStorage(texts)),
    { getOnInit: true },
  );
  const [one, another] = [createStore(), createStore()];
  await one.set(count, add);
  expect([one.get(count), another.get(count), texts.size]).toEqual([1, 0, 0]);
});
