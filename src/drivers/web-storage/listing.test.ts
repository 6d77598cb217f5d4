import { fromStorage } from "holdfast";
import { driverSuite } from "holdfast/testing";
import { describe, expect, test, vi } from "vitest";

const methodsOf = (items) => ({
  getItem: async (key) => items.get(key) ?? null,
  setItem: async (key, text) => void items.set(key, text),
  removeItem: async (key) => void items.delete(key),
});

const indexed = (items = new Map()) => ({
  ...methodsOf(items),
  length: async () => items.size,
  key: async (index) => [...items.keys()][index],
});

const listed = (items) => ({ ...methodsOf(items), getAllKeys: async () => [...items.keys()] });
const pairsOf = (items, keys) => keys.map((key) => [key, items.get(key) ?? null]);
const version2 = (items = new Map()) => ({
  ...listed(items),
  multiGet: async (keys) => pairsOf(items, keys),
});
const version3 = (items = new Map()) => ({
  ...listed(items),
  getMany: async (keys) => Object.fromEntries(pairsOf(items, keys)),
});

describe("with an async length() and key()", () => {
  for (const { name, run } of driverSuite(() => fromStorage(indexed()))) test(name, run);

  test("there is no entries()", () => expect(fromStorage(indexed()).entries).toBeUndefined());
});

describe.each([
  ["multiGet", version2],
  ["getMany", version3],
])("with AsyncStorage's %s", (_, makeStorage) => {
  for (const { name, run } of driverSuite(() => fromStorage(makeStorage()))) test(name, run);

  const rows = Array.from({ length: 100 }, (_, index) => [`row:${index}`, `${index}`]);

  test("entries() reads one item singly, however many there are", async () => {
    const storage = makeStorage(new Map([...rows, ["other", "x"]]));
    const getItem = vi.spyOn(storage, "getItem");
    expect([await fromStorage(storage).entries("row:"), getItem.mock.calls.length]).toEqual([rows, 1]);
  });

  test("entries() does not go around a wrapper's getItem", async () => {
    const inner = makeStorage(new Map(rows.map(([key, text]) => [key, btoa(text)])));
    const wrapper = { ...inner, getItem: async (key) => atob(await inner.getItem(key)) };
    expect(await fromStorage(wrapper).entries("row:")).toEqual(rows);
  });
});
