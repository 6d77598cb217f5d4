import { type } from "arktype";
import { memoryDriver } from "holdfast";
import { fillDefaults, s, versions } from "holdfast/schema";
import { createTabs, withLatency } from "holdfast/testing";
import * as v from "valibot";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

// Running this step twice would show, since its input and output look alike.
const toCents = versions(s.number()).to(
  s.integer(),
  (euros) => euros * 100,
  (cents) => cents / 100,
);
const euros = { schema: s.number(), default: 0 };
const cents = { schema: toCents, default: 0 };
const entryOf = (driver) => JSON.parse(driver.get("app:price"));

function holding(text) {
  const tools = setUp();
  tools.base.set("app:price", text);
  return tools;
}

describe("upgrading", () => {
  const profile = versions(z.string())
    .to(v.object({ name: v.string() }), (name) => ({ name }))
    .to(type({ names: "string[]" }), ({ name }) => ({ names: name.split(" ") }));

  test.each([
    [1, "Ada L", 1],
    [2, { name: "Ada L" }, 1],
    [3, { names: ["Ada", "L"] }, 0],
  ])("goes from version %i to the last, across validators", async (version, value, writeCount) => {
    const { store, base, writes } = holding(entry(value, { version }));
    const key = store.key("price", { schema: profile, default: { names: [] } });
    expect([key.get(), key.status()]).toEqual([{ names: ["Ada", "L"] }, { state: "saved" }]);
    await key.flush();
    expect(entryOf(base)).toMatchObject({ version: 3, value: { names: ["Ada", "L"] } });
    expect(writes).toHaveLength(writeCount);
  });

  test("takes effect once, when tabs start together and when they start later", async () => {
    const tabs = createTabs(3, { delivery: "manual" });
    tabs[0].set("app:price", entry(5));
    for (const tab of tabs) tab.deliver();
    const pages = tabs.slice(0, 2).map((tab) => setUp(tab));
    const keys = pages.map(({ store }) => store.key("price", cents));
    expect(keys.map((key) => key.get())).toEqual([500, 500]);
    await Promise.all(keys.map((key) => key.flush()));
    for (const tab of tabs) tab.deliver();
    keys.push(setUp(tabs[2]).store.key("price", cents));
    expect(keys.map((key) => key.get())).toEqual([500, 500, 500]);
    expect(pages.flatMap(({ writes }) => writes)).toHaveLength(1);
  });

  test("is not written back over something written since", async () => {
    const [mine, other] = createTabs(2, { delivery: "manual" });
    mine.set("app:price", entry(5));
    const key = setUp(mine).store.key("price", cents);
    expect(key.get()).toBe(500);
    other.set("app:price", entry(7, { version: 2, revision: 2 }));
    mine.deliver();
    await key.flush();
    expect([key.get(), entryOf(mine).value]).toEqual([7, 7]);
  });

  test("is not written back over an update that has yet to reach this tab", async () => {
    const [mine, other] = createTabs(2, { delivery: "manual" });
    mine.set("app:price", entry(5));
    other.deliver();
    const old = setUp(other).store.key("price", euros);
    old.update((price) => price + 1);
    await old.flush();
    const key = setUp(mine).store.key("price", cents);
    expect(key.get()).toBe(500);
    await key.flush();
    expect([key.get(), entryOf(mine).value]).toEqual([600, 6]);
  });

  test("is not written back over a set from a tab that started at the same time", async () => {
    const tabs = createTabs(2, { delivery: "manual" });
    tabs[0].set("app:price", entry(5));
    tabs[1].deliver();
    // The first tab reaches the fence last.
    const late = { ...tabs[0], fence: (...args) => nextTask().then(() => tabs[0].fence(...args)) };
    const keys = [late, tabs[1]].map((tab) => setUp(tab).store.key("price", cents));
    keys[0].set(7);
    keys[0].flush();
    keys[1].get();
    await Promise.all(keys.map((key) => key.flush()));
    for (const tab of tabs) tab.deliver();
    expect(keys.map((key) => key.get())).toEqual([7, 7]);
  });

  test("is shown but not written back when an old value is received", async () => {
    const { store, base, writes } = setUp();
    const key = store.key("price", cents);
    key.get();
    base.set("app:price", entry(5));
    await nextTask();
    expect([key.get(), writes]).toEqual([500, []]);
  });

  test("comes before an updater that was queued while loading", async () => {
    const base = memoryDriver();
    base.set("app:price", entry(5));
    const key = setUp(withLatency(base, 1)).store.key("price", cents);
    key.update((price) => price + 1);
    await key.flush();
    expect(entryOf(base)).toMatchObject({ version: 2, value: 501 });
  });

  test("still shows when storage is too full for the write-back", async () => {
    const { store, base, driver, codes } = holding(entry(5));
    driver.fail();
    expect(store.key("price", cents).get()).toBe(500);
    await nextTask();
    expect([base.get("app:price"), codes()]).toEqual([entry(5), ["QUOTA"]]);
  });

  test("is followed by reconcile, which hears of both versions", () => {
    const reconcile = vi.fn(fillDefaults);
    const schema = versions(s.number()).to(s.object({ a: s.number(), b: s.number() }), (a) => ({ a }));
    const key = holding(entry(5)).store.key("price", { schema, default: { a: 0, b: 1 }, reconcile });
    expect(key.get()).toEqual({ a: 5, b: 1 });
    expect(reconcile.mock.calls).toEqual([
      [{ a: 5 }, { default: { a: 0, b: 1 }, storedVersion: 1, version: 2 }],
    ]);
  });
});

describe("a step that fails", () => {
  const start = versions(s.number());
  const fail = () => {
    throw new Error("no rate");
  };
  test.each([
    ["throws", start.to(s.number(), fail), "MIGRATION_FAILED", "version 1 to 2: no rate"],
    ["returns nothing", start.to(z.number().optional(), () => {}), "MIGRATION_FAILED", "returned nothing"],
    ["is async", start.to(z.any(), async () => fail()), "MIGRATION_FAILED", "async"],
    [
      "breaks a middle schema",
      start.to(s.number(), String).to(s.number(), Number),
      "MIGRATION_FAILED",
      "1 to 2",
    ],
    ["breaks the last schema", start.to(s.number(), String), "INVALID", "number"],
    ["is given invalid data", versions(s.string()).to(s.number(), Number), "INVALID", "string"],
  ])("because it %s leaves the data for a mended release", async (_, schema, code, message) => {
    const { store, base, writes } = holding(entry(5));
    const key = store.key("price", { schema, default: 0 });
    const error = { code, message: expect.stringContaining(message) };
    expect([key.get(), key.status()]).toMatchObject([0, { state: "unreadable", error }]);
    await nextTask();
    expect(writes).toEqual([]);
    expect(setUp(base).store.key("price", cents).get()).toBe(500);
  });

  test("has its data backed up by the first write", async () => {
    const { store, base } = holding(entry(5));
    store.key("price", { schema: start.to(s.number(), fail), default: 0 }).set(1);
    await store.flush();
    expect([base.get("app#backup-1:price"), entryOf(base).value]).toEqual([entry(5), 1]);
  });

  test("on the way down leaves the value unsaved", async () => {
    const { store, base } = holding(entry(5));
    const key = store.key("price", { schema: start.to(s.number(), Number, fail).writeAs(1), default: 0 });
    key.set(6);
    await expect(key.flush()).rejects.toMatchObject({ code: "MIGRATION_FAILED" });
    expect([key.get(), key.status().state, base.get("app:price")]).toEqual([6, "unsaved", entry(5)]);
  });
});

describe("an older release", () => {
  const later = entry(500, { version: 2 });

  test.each([
    ["set", (key) => key.set(1), 1],
    ["update", (key) => key.update((price) => price + 2), 2],
    ["reset", (key) => key.reset(), 0],
  ])("overwrites nothing by %s, even if it follows no other tab", async (_, write, shown) => {
    for (const sync of [true, false]) {
      const { store, base } = holding(entry(5));
      const key = store.key("price", { ...euros, sync });
      key.get();
      base.set("app:price", later);
      write(key);
      await expect(key.flush()).rejects.toMatchObject({ code: "NEWER" });
      expect([key.get(), key.status().state, base.get("app:price")]).toEqual([shown, "newer", later]);
    }
  });

  test("may remove", async () => {
    const { store, base } = holding(later);
    store.key("price", euros).remove();
    await store.flush();
    expect(base.keys()).toEqual([]);
  });

  test('with onNewer "replace" backs the data up, and only when it writes', async () => {
    const { store, base } = holding(later);
    const key = store.key("price", { ...euros, onNewer: "replace" });
    await key.flush();
    expect([key.status().state, base.keys()]).toEqual(["newer", ["app:price"]]);
    key.set(1);
    await key.flush();
    expect([base.get("app#backup-1:price"), entryOf(base).version]).toEqual([later, 1]);
  });
});

test("writeAs lets a release share the data with the one before, and read the one after", async () => {
  const { store, base, writes } = holding(entry(5));
  const middle = store.key("price", { schema: toCents.writeAs(1), default: 0 });
  const old = setUp(base).store.key("price", euros);
  expect(middle.get()).toBe(500);
  await middle.flush();
  expect(writes).toEqual([]);

  middle.update((price) => price + 100);
  await middle.flush();
  old.update((price) => price + 1);
  await old.flush();
  expect([old.get(), middle.get(), entryOf(base).version]).toEqual([7, 700, 1]);

  const next = setUp(base).store.key("price", cents);
  next.set(800);
  await next.flush();
  expect([old.status().state, middle.get()]).toEqual(["newer", 800]);
});

test.each([
  [() => versions({}), "a Standard Schema"],
  [() => versions(toCents), "Extend a chain with .to()"],
  [() => toCents.to(s.number()), "a function that migrates to version 3"],
  [() => toCents.writeAs(3), "writeAs(1 to 2)"],
  [() => toCents.writeAs(0), "writeAs(1 to 2)"],
  [() => toCents.to(s.number(), Number).writeAs(1), "a down function"],
])("a wrong chain throws at once (%#)", (define, message) => {
  expect(define).toThrow(message);
});
