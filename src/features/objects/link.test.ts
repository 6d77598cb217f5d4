import fc from "fast-check";
import { memoryDriver } from "holdfast";
import { field, link } from "holdfast/objects";
import { createTabs, withLatency } from "holdfast/testing";
import { afterEach, expect, test, vi } from "vitest";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

const addOne = (n) => n + 1;

function open(driver?, fallback: unknown = 0) {
  const context = setUp(driver);
  const [a, b, c] = ["a", "b", "c"].map((name) => context.store.key(name, { default: fallback }));
  return { ...context, a, b, c, values: () => [a.get(), b.get(), c.get()] };
}

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test("a wins at the start, then both directions follow at once, until it is undone", () => {
  const { a, b, values } = open();
  a.set(1);
  b.set(2);
  const undo = link(a, b);
  expect(values()).toEqual([1, 1, 0]);
  b.update(addOne);
  expect(values()).toEqual([2, 2, 0]);
  a.set(7);
  expect(values()).toEqual([7, 7, 0]);
  undo();
  undo();
  b.set(8);
  expect(values()).toEqual([7, 8, 0]);
});

test("equal values cause no write, and a removal removes both", async () => {
  const { store, a, b, writes } = open();
  link(a, b);
  await store.flush();
  expect(writes).toEqual([]);
  a.set(1);
  await store.flush();
  b.remove();
  await store.flush();
  expect(await store.names()).toEqual([]);
});

test.each(["a", "b", "c"])("a cycle settles, and an update of %s counts once", async (name) => {
  const context = open();
  const { store, a, b, c, values, writes } = context;
  link(a, b);
  link(b, c);
  link(c, a);
  context[name].update(addOne);
  await store.flush();
  expect(values()).toEqual([1, 1, 1]);
  expect(writes.sort()).toEqual(["app:a", "app:b", "app:c"]);
});

test("a field follows writes to it and to its parent, and shares no object", () => {
  const { store } = setUp();
  const user = store.key("user", { default: { tags: ["a"], visits: 0 } });
  const tags = store.key("tags", { default: [] });
  link(tags, field(user, "tags"));
  user.update((current) => ({ tags: [...current.tags, "b"], visits: 1 }));
  tags.update((list) => [...list, "c"]);
  user.get().tags.push("d");
  user.set(user.get());
  expect([user.get(), tags.get()]).toEqual([{ tags: ["b", "c", "d"], visits: 1 }, ["b", "c", "d"]]);
  expect(tags.get()).not.toBe(user.get().tags);
});

test("a missing value takes no element out of a linked array", async () => {
  const { store, a, b } = open(undefined, {});
  b.set([1, 2, 3]);
  link(field(a, "first"), field(b, "0"));
  field(a, "first").set(5);
  field(a, "first").set(undefined);
  await store.flush();
  expect(b.get()).toEqual([5, 2, 3]);
});

test.each(["leads", "follows"])("a field that %s takes the default of a removed key, and no more", (role) => {
  const { a, b } = open();
  a.set([1, 2, 3]);
  b.set(1);
  role === "leads" ? link(field(a, "0"), b) : link(b, field(a, "0"));
  b.remove();
  expect([a.get(), b.get()]).toEqual([[0, 2, 3], 0]);
});

test("one write to two linked fields of a key counts once", () => {
  const { a } = open(undefined, { x: 0, y: 0 });
  link(field(a, "x"), field(a, "y"));
  a.update(({ x, y }) => ({ x: x + 1, y: y + 1 }));
  field(a, "y").update(addOne);
  expect(a.get()).toEqual({ x: 2, y: 2 });
});

test("an update counts once where keys are linked both as wholes and by their fields", () => {
  const either = (pair) => fc.constantFrom(pair, pair.toReversed());
  const pairs = fc
    .tuple(either(["a", "b"]), either(["a.n", "c"]), either(["b.n", "c"]))
    .chain((all) => fc.shuffledSubarray(all, { minLength: 3 }));
  fc.assert(
    fc.property(pairs, fc.constantFrom("a", "b", "a.n", "b.n", "c"), (links, target) => {
      const { store } = setUp();
      const [a, b] = ["a", "b"].map((name) => store.key(name, { default: { n: 0, m: 0 } }));
      const all = { a, b, "a.n": field(a, "n"), "b.n": field(b, "n"), c: store.key("c", { default: 0 }) };
      for (const [first, second] of links) link(all[first], all[second]);
      const isWhole = target === "a" || target === "b";
      all[target].update(isWhole ? ({ n, m }) => ({ n: n + 1, m: m + 1 }) : addOne);
      const whole = { n: 1, m: isWhole ? 1 : 0 };
      expect([a.get(), b.get(), all.c.get()]).toEqual([whole, whole, 1]);
    }),
    { seed: 5, numRuns: 600 },
  );
});

test("a listener's own write is passed on", () => {
  const { a, b, values } = open();
  link(a, b);
  b.listen((n) => n > 10 && b.set(10));
  a.set(50);
  expect(values()).toEqual([10, 10, 0]);
});

test("a change from another tab causes no write, even while only half of it has arrived", async () => {
  const drivers = createTabs(2, { delivery: "manual" });
  const [here, there] = drivers.map((driver) => open(driver));
  for (const { a, b } of [here, there]) link(a, b);
  there.b.set(5);
  await there.store.flush();
  drivers[0].deliver(1);
  await nextTask();
  drivers[0].deliver();
  await nextTask();
  expect([here.values(), here.writes]).toEqual([[5, 5, 0], []]);
});

test("updates that race from any side are all kept, and the copies agree in the end", async () => {
  vi.useFakeTimers();
  const step = fc.tuple(fc.nat(2), fc.constantFrom("a", "b", "c", "deliver", "pause"));
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 25 }), async (steps) => {
      const drivers = createTabs(3);
      const tabs = drivers.map((driver) => open(driver, []));
      for (const { a, b, c } of tabs)
        for (const pair of [
          [a, b],
          [c, b],
        ])
          link(...pair);
      const added = [];
      for (const [index, [tab, action]] of steps.entries()) {
        if (action === "deliver") drivers[tab].deliver(1);
        else if (action === "pause") for (let turn = 0; turn < 5; turn++) await null;
        else {
          tabs[tab][action].update((list) => [...list, index]);
          added.push(index);
        }
      }
      await vi.advanceTimersByTimeAsync(10_000);
      const result = tabs[0].a.get();
      expect(result.toSorted((x, y) => x - y)).toEqual(added);
      for (const tab of tabs) expect(tab.values()).toEqual([result, result, result]);
    }),
    { seed: 5, numRuns: 200 },
  );
});

test("on an async driver it waits for the stored value, and keeps an update made meanwhile", async () => {
  const base = memoryDriver();
  base.set("app:a", entry(5));
  base.set("app:b", entry(90));
  const { a, b, values } = open(withLatency(base, 1));
  link(a, b);
  b.update(addOne);
  await expect
    .poll(() => ["a", "b"].map((name) => JSON.parse(base.get(`app:${name}`)).value))
    .toEqual([6, 6]);
  expect(values()).toEqual([6, 6, 0]);
});

test.each(["{broken", entry(1, { version: 9 })])("the default shown for %s does not win", async (text) => {
  const { store, base, a, b, stored } = open();
  base.set("app:a", text);
  base.set("app:b", entry(5));
  link(a, b);
  b.update(addOne);
  await store.flush().catch(() => {});
  expect([a.get(), stored("b")]).toEqual([6, 6]);
});

test("a clear is not undone", async () => {
  vi.useFakeTimers();
  const { store, a, b } = open();
  link(a, b);
  a.set(1);
  await store.flush();
  await store.clear(["b"]);
  await vi.advanceTimersByTimeAsync(10_000);
  expect(await store.names()).toEqual(["a"]);
});

test("a value cannot be linked into itself", () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const { a, b } = open(undefined, {});
  expect(() => link(a, field(a, "x"))).toThrow("neither holds the other");
  expect(() => link(a, {})).toThrow("a key made by store.key()");
  const undo = [link(field(a, "x"), b), link(field(b, "y"), a)];
  field(b, "y").set({});
  expect(String(logged.mock.calls[0])).toContain("inside itself");
  for (const each of undo) each();
});
