// @vitest-environment jsdom
// When a value counts as changed, and what updaters may do to it.
import { act, render } from "@testing-library/react";
import { memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { field } from "holdfast/objects";
import { useStored } from "holdfast/react";
import { s } from "holdfast/schema";
import { createTabs, withLatency } from "holdfast/testing";
import { useEffect, useState } from "react";
import { afterEach, describe, expect, test, vi } from "vitest";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

afterEach(() => void vi.restoreAllMocks());

class Bag {
  #items;
  constructor(items = []) {
    this.#items = items;
  }
  includes = (item) => this.#items.includes(item);
  push = (item) => this.#items.push(item);
  [Symbol.iterator] = () => this.#items.values();
}
const bagCodec = { encode: (bag) => JSON.stringify([...bag]), decode: (text) => new Bag(JSON.parse(text)) };

const kinds = [
  ["JSON", {}, (items) => items],
  ["rich", { codec: rich }, (items) => items],
  ["compressed", { codec: compressed() }, (items) => items],
  ["a class", { codec: bagCodec }, (items) => new Bag(items)],
];

function Effect({ use, source, write, runs }) {
  const [list, set] = use(source);
  useEffect(() => {
    if (runs.push(list) < 50) write(set, list);
  }, [list, set, write, runs]);
  return null;
}

async function runsOf(use, source, write) {
  const runs = [];
  await act(async () => render(<Effect use={use} source={source} write={write} runs={runs} />));
  await act(nextTask);
  return runs;
}

describe.each(kinds)("no change, no news (%s)", (_, options, make) => {
  const withX = (list) => (list.includes("x") ? list : make([...list, "x"]));
  const define = (store, more = {}) => store.key("list", { default: make([]), ...options, ...more });

  test.each([
    ["an updater", (set) => set(withX)],
    ["a value", (set, list) => set(withX(list))],
  ])("an effect that sets %s runs as often as with useState", async (_, write) => {
    const key = define(setUp().store);
    const [ours, plain] = [await runsOf(useStored, key, write), await runsOf(useState, make([]), write)];
    expect([ours.length, plain.length]).toEqual([2, 2]);
  });

  test("it ends with a ttl and two tabs too", async () => {
    const keys = createTabs(2).map((tab) => define(setUp(tab).store, { ttl: 60_000 }));
    const runs = [];
    for (const key of keys) {
      runs.push(await runsOf(useStored, key, (set) => set(withX)));
    }
    for (let turn = 0; turn < 10; turn++) await act(nextTask);
    expect(runs.map(({ length }) => length)).toEqual([2, 1]);
  });

  test.each([
    ["before a set", (key) => [key.get().push("a"), key.set(key.get())]],
    ["before an updater", (key) => [key.get().push("a"), key.update((list) => list)]],
    ["in an updater", (key) => key.update((list) => list.push("a") && list)],
    ["in an updater that returns nothing", (key) => key.update((list) => void list.push("a"))],
  ])("a change in place %s counts, each time", async (_, change) => {
    const { store, base } = setUp();
    const key = define(store);
    const heard = [];
    key.listen((list) => heard.push([...list].join()));
    change(key);
    change(key);
    await key.flush();
    change(key);
    await key.flush();
    expect([heard, [...define(setUp(base).store).get()]]).toEqual([
      ["a", "a,a", "a,a,a"],
      ["a", "a", "a"],
    ]);
  });
});

test("an equal copy keeps the identity, but a copy of what was changed in place does not", () => {
  const key = setUp().store.key("doc", { default: { rows: [{ n: 1 }], since: new Date(5) }, codec: rich });
  const first = key.get();
  key.set({ rows: [{ n: 1 }], since: new Date(5) });
  key.reset();
  key.remove();
  expect(key.get()).toBe(first);
  for (const edit of [(doc) => doc.rows[0].n++, (doc) => doc.since.setTime(6)]) {
    const before = key.get();
    edit(before);
    key.set({ ...before });
    expect(key.get()).not.toBe(before);
  }
});

test.each([2, 2000])(
  "an edit that takes back one made along with another change is news, among %i rows",
  async (length) => {
    const key = setUp().store.key("doc", { default: {} });
    key.set({ rows: Array.from({ length }, () => ({ done: false })) });
    const heard = [];
    key.listen(({ rows }) => heard.push(rows[0].done));
    for (const done of [true, false, false, false]) {
      key.get().rows[0].done = done;
      key.set({ ...key.get(), touched: true });
      await key.flush();
    }
    expect(heard).toEqual([true, false]);
  },
);

test("an array that is filled just after it was set is saved, though it was equal to the value then", async () => {
  const { store, stored } = setUp();
  const key = store.key("rows", { default: [] });
  key.get();
  const rows = [];
  key.set(rows);
  rows.push(1, 2);
  await key.flush();
  expect([key.get(), stored("rows")]).toEqual(Array(2).fill([1, 2]));
});

test.each([
  ["with one id", { id: "pizza", extras: [] }, (rows) => rows],
  ["that an updater has reordered", { extras: [] }, (rows) => [...rows].reverse()],
])("equal rows %s never become one object", (_, row, updater) => {
  const { store, base } = setUp();
  base.set("app:rows", entry([row, { ...row, n: 1 }]));
  const key = store.key("rows", { default: [], delay: 1000 });
  key.update(updater);
  base.set("app:rows", entry([row, { ...row, n: 1 }, row]));
  expect(new Set(key.get().map(({ extras }) => extras)).size).toBe(3);
});

test("a cycle, a deep value and a getter that throws are written without a throw", () => {
  const key = setUp().store.key("doc", { default: {} });
  const cycle = () => {
    const ring = { all: [] };
    ring.all.push(ring, ring);
    return ring;
  };
  const deep = () => Array.from({ length: 50_000 }).reduce((inner) => ({ inner }), {});
  const angry = () => Object.defineProperty({}, "a", { enumerable: true, get: () => JSON.parse("{") });
  for (const make of [cycle, deep, angry]) {
    key.set(make());
    key.set(make());
    key.update((value) => value);
    expect(key.status().state).toBe("saving");
  }
});

describe("an updater that returns nothing", () => {
  test.each([
    ["a key", (key) => key.update((doc) => void doc.list.push("x"))],
    ["a field", (key) => field(key, "list").update((list) => void list.push("x"))],
  ])("has made its edit of %s, also on a replay", async (_, push) => {
    const { store, base, stored } = setUp();
    const key = store.key("doc", { default: { list: [] } });
    push(key);
    base.set("app:doc", entry({ list: ["theirs"] }));
    await key.flush();
    expect(stored("doc")).toEqual({ list: ["theirs", "x"] });
  });

  test("removes nothing when its replay finds the edit made already", async () => {
    const { store, base, stored } = setUp();
    const key = store.key("list", { default: [] });
    key.update((list) => void (list.includes("x") || list.push("x")));
    base.set("app:list", entry(["x", "theirs"]));
    await key.flush();
    expect(stored("list")).toEqual(["x", "theirs"]);
  });

  test.each([
    ["a key", (key) => key.update((doc) => void Object.assign(doc.view, { theme: "dark" }))],
    ["a field", (key) => field(key, "view").update((view) => void Object.assign(view, { theme: "dark" }))],
  ])("removes nothing from %s by assigning what is there already", async (_, assign) => {
    const { store, base, stored } = setUp();
    base.set("app:doc", entry({ view: { theme: "dark" } }));
    const key = store.key("doc", { default: {} });
    assign(key);
    await key.flush();
    expect(stored("doc")).toEqual({ view: { theme: "dark" } });
  });

  test("is INVALID if it edits nothing and the schema wants a value", async () => {
    const { store, stored, codes } = setUp();
    const key = store.key("list", { default: [], schema: s.array(s.string()) });
    key.set(["kept"]);
    key.update(() => {});
    await expect(key.flush()).rejects.toMatchObject({ code: "INVALID" });
    expect([key.get(), stored("list"), codes()]).toEqual([["kept"], ["kept"], ["INVALID"]]);
  });

  test.each([
    [0, 1],
    [undefined, 0],
  ])("else removes, and with the default %s warns %i times", async (fallback, warnings) => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const { store, base } = setUp();
    const key = store.key("n", { default: fallback });
    for (const _ of [1, 2]) {
      key.set(5);
      key.update(() => {});
      await key.flush();
    }
    expect([base.keys(), warn.mock.calls.length]).toEqual([[], warnings]);
  });
});

describe("a replay gives what the first run gave", () => {
  const add = (item) => (cart) => {
    const line = cart.find(({ id }) => id === item.id);
    if (line) line.qty += item.qty;
    else cart.push(item);
    return cart;
  };

  test.each([[null, 2], [entry([]), 2], ...[1, 2, 3].map((qty) => [entry([{ id: 1, qty }]), qty + 2])])(
    "when a later updater has changed the row that an earlier one holds, over %s",
    async (text, qty) => {
      const base = memoryDriver();
      if (text) base.set("app:cart", text);
      const key = setUp(withLatency(base, 1)).store.key("cart", { default: [] });
      key.update(add({ id: 1, qty: 1 }));
      key.update(add({ id: 1, qty: 1 }));
      await key.flush();
      expect([key.get(), JSON.parse(base.get("app:cart")).value]).toEqual(Array(2).fill([{ id: 1, qty }]));
    },
  );

  test("when an updater holds a stored row, a Map or a Date that a later one changes", () => {
    const { store, base } = setUp();
    const put = (revision) => base.set("app:k", entry({ rows: [{ n: 0 }] }, { revision }));
    put(1);
    const key = store.key("k", { default: {}, codec: rich, delay: 1000 });
    const held = { row: key.get().rows[0], counts: new Map([["a", 0]]), ids: new Set(), due: new Date(0) };
    key.update(() => ({ ...held }));
    key.update(({ row, counts, ids, due }) => {
      row.n++;
      counts.set("a", counts.get("a") + 1);
      ids.add(ids.size);
      due.setTime(due.getTime() + 1);
    });
    put(2);
    expect(key.get()).toEqual({
      row: { n: 1 },
      counts: new Map([["a", 1]]),
      ids: new Set([0]),
      due: new Date(1),
    });
  });

  test("however often it is repeated", () => {
    const { store, base } = setUp();
    const key = store.key("cart", { default: [], delay: 1000 });
    const start = [{ id: 1, qty: 1 }];
    key.update((cart) => (cart.length ? cart : start));
    for (const id of [1, 2, 2]) key.update(add({ id, qty: 1 }));
    for (let revision = 1; revision <= 3; revision++) {
      base.set("app:cart", entry([], { revision }));
      expect(key.get()).toEqual([1, 2].map((id) => ({ id, qty: 2 })));
    }
  });

  test.each([false, true])("when it finds a row by its identity (stored: %s)", async (isStored) => {
    const { store, base, stored } = setUp();
    const rows = [{ id: 1 }, { id: 2 }];
    if (isStored) base.set("app:rows", entry(rows));
    const key = store.key("rows", { default: rows });
    const [gone] = key.get();
    key.update((all) => all.filter((row) => row !== gone));
    for (const id of [3, 4]) base.set("app:rows", entry([{ id }, ...rows]));
    await key.flush();
    expect(stored("rows")).toEqual([{ id: 4 }, { id: 2 }]);
  });
});

test("another tab's change leaves the other parts their identity, also under a queued updater", () => {
  const { store, base } = setUp();
  const key = store.key("doc", { default: {}, codec: rich, delay: 1000 });
  const put = (title, ids) => {
    const rows = ids.map((id) => ({ id, due: new Date(id), tags: new Set([id]) }));
    base.set("app:doc", entry(rich.encode({ title, rows, view: { zoom: 1 } }), { codec: "rich" }));
  };
  put("a", [1, 2]);
  const first = key.get();
  put("b", [1, 2]);
  expect([key.get().title, key.get().rows === first.rows]).toEqual(["b", true]);
  key.update((doc) => ({ ...doc, mine: { n: 1 } }));
  const { mine } = key.get();
  put("b", [3, 2, 1]);
  const now = key.get();
  for (const [kept, was] of [
    [now.view, first.view],
    [now.rows[2], first.rows[0]],
    [now.mine, mine],
  ]) {
    expect(kept).toBe(was);
  }
});
