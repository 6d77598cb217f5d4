import { memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { assign } from "holdfast/objects";
import { versions } from "holdfast/schema";
import { withLatency } from "holdfast/testing";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

test("writes only what differs, and returns those names", async () => {
  const { store, writes, stored } = setUp();
  expect(assign(store, { page: 1, filter: { a: 1, b: 2 }, none: undefined })).toEqual(["page", "filter"]);
  await store.flush();
  expect(assign(store, { page: 2, filter: { b: 2, a: 1 } })).toEqual(["page"]);
  expect(assign(store, { filter: undefined })).toEqual(["filter"]);
  await store.flush();
  expect([await store.names(), stored("page"), writes.length]).toEqual([["page"], 2, 3]);
});

test("compares with storage, not with the default or with its last call", async () => {
  const { store, driver, stored } = setUp({ ...memoryDriver(), watch: undefined });
  const page = store.key("page", { default: 1 });
  expect([assign(store, { page: 1 }), assign(store, { page: 1 })]).toEqual([["page"], []]);
  await page.flush();
  driver.remove("app:page");
  expect(assign(store, { page: 1 })).toEqual(["page"]);
  page.remove();
  expect(assign(store, { page: 1 })).toEqual(["page"]);
  await page.flush();
  expect(stored("page")).toBe(1);
});

test("notices a change made in place", async () => {
  const { store, stored } = setUp();
  const list = store.key("list", { default: [] });
  const mine = [1];
  assign(store, { list: mine });
  mine.push(2);
  expect(assign(store, { list: mine })).toEqual(["list"]);
  await store.flush();
  list.get().push(3);
  expect(assign(store, { list: list.get() })).toEqual(["list"]);
  await store.flush();
  expect(stored("list")).toEqual([1, 2, 3]);
});

test("notices a change made in an instance that only its codec can copy", async () => {
  class Money {
    constructor(public cents) {}
  }
  const { store, stored } = setUp();
  const codec = { encode: ({ cents }) => `${cents}`, decode: (text) => new Money(Number(text)) };
  const key = store.key("budget", { default: new Money(0), codec });
  const budget = new Money(1);
  assign(store, { budget });
  await key.flush();
  expect(assign(store, { budget })).toEqual([]);
  budget.cents = 2;
  expect(assign(store, { budget })).toEqual(["budget"]);
  await key.flush();
  expect(stored("budget")).toBe("2");
});

test("defines no key", () => {
  const { store } = setUp();
  assign(store, { size: 5 });
  const size = store.key("size", { default: 14 });
  expect(size.get()).toBe(5);
  size.remove();
  expect(size.get()).toBe(14);
  expect(store.key("size", { default: 14 })).toBe(size);
});

test("honours the schema, codec and version of a defined key", async () => {
  const { store, base, codes } = setUp();
  const when = store.key("when", {
    default: new Date(0),
    codec: rich,
    schema: versions(z.number()).to(z.date(), (n) => new Date(n)),
  });
  assign(store, { when: new Date(5) });
  await when.flush();
  expect(assign(store, { when: new Date(5) })).toEqual([]);
  const text = base.get("app:when");
  expect(JSON.parse(text)).toMatchObject({ version: 2, codec: "rich" });
  assign(store, { when: "soon" });
  await expect(when.flush()).rejects.toThrow("INVALID");
  expect([base.get("app:when"), codes()]).toEqual([text, ["INVALID"]]);
});

test("an unchanged value is not encoded again, even if the schema alters it", async () => {
  const { store } = setUp();
  const encode = vi.fn(JSON.stringify);
  const name = store.key("name", {
    default: "",
    schema: z.string().trim(),
    codec: { encode, decode: JSON.parse },
  });
  assign(store, { name: " Ada " });
  await name.flush();
  expect(assign(store, { name: " Ada " })).toEqual([]);
  encode.mockClear();
  expect([assign(store, { name: " Ada " }), encode.mock.calls]).toEqual([[], []]);
});

test("keeps a later release's data, and backs up what it cannot read", async () => {
  const { store, base, stored } = setUp();
  base.set("app:later", entry("theirs", { version: 2 }));
  base.set("app:broken", "{oops");
  assign(store, { later: "ours", broken: 1 });
  await expect(store.flush()).rejects.toThrow("NEWER");
  expect([stored("later"), stored("broken")]).toEqual(["theirs", 1]);
  expect(base.get("app#backup-1:broken")).toBe("{oops");
});

test("tries a failed write again, but cannot spin an effect", async () => {
  const { store, driver, errors, stored } = setUp();
  driver.fail();
  assign(store, { a: 1, b: 1 });
  await nextTask();
  for (let call = 0; call < 50; call++) expect(assign(store, { a: 1 })).toEqual(["a"]);
  expect(errors.length).toBeLessThan(10);
  driver.heal();
  expect([assign(store, { b: 1 }), stored("b")]).toEqual([["b"], 1]);
});

test("an unsaved value passes to the key once that is defined, and never lands on a later one", async () => {
  const { store, driver, stored } = setUp();
  driver.fail();
  assign(store, { size: 5 });
  await nextTask();
  driver.heal();
  const size = store.key("size", { default: 14 });
  expect(size.get()).toBe(5);
  size.set(6);
  await size.flush();
  await store.flush();
  expect(stored("size")).toBe(6);
});

test("on an async driver a loading key counts as changed, and flush and clear cover its writes", async () => {
  const base = memoryDriver();
  base.set("app:same", entry(1));
  const { store, writes } = setUp(withLatency(base, 1));
  expect(assign(store, { same: 1, fresh: 2 })).toEqual(["same", "fresh"]);
  await store.flush();
  expect([writes, assign(store, { same: 1, fresh: 2 })]).toEqual([["app:fresh"], []]);
  assign(store, { secret: 1 });
  await store.clear();
  await store.flush();
  expect(await store.names()).toEqual([]);
});

test("a key defined while the write is on its way receives it", async () => {
  const { store } = setUp(withLatency({ ...memoryDriver(), watch: undefined }, 1));
  assign(store, { size: 5 });
  const size = store.key("size", { default: 14 });
  await expect.poll(size.get).toBe(5);
});

test("does nothing on a server, and refuses wrong arguments", () => {
  const { store, writes } = setUp({ ...memoryDriver(), inert: true });
  expect([assign(store, { a: 1 }), writes]).toEqual([[], []]);
  expect(() => assign(store, new Map())).toThrow("a plain object");
  expect(() => assign({}, {})).toThrow("createStore()");
});
