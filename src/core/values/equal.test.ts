import fc from "fast-check";
import { createStore, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { field } from "holdfast/objects";
import { expect, test } from "vitest";
import { deepCopy } from "./copy.js";
import { equal, inAnyOrder } from "./equal.js";

test("a copy is faithful, and equal to its original", () => {
  const anything = fc.anything({ withMap: true, withSet: true, withDate: true, withTypedArray: true });
  fc.assert(
    fc.property(anything, (value) => {
      expect(deepCopy(value)).toEqual(value);
      expect(equal(deepCopy(value), value, inAnyOrder)).toBe(true);
    }),
    { seed: 5, numRuns: 300 },
  );
});

test.each([
  [{ a: [1] }, (value) => value.a.push(2)],
  [new Map([["a", { n: 1 }]]), (value) => value.get("a").n++],
  [new Set([1]), (value) => value.add(2)],
  [new Date(0), (value) => value.setTime(1)],
  [new Uint8Array(2), (value) => value.fill(1)],
  [new DataView(new ArrayBuffer(2), 1), (value) => value.setInt8(0, 1)],
  [new URL("https://example.com/"), (value) => value.searchParams.set("a", "1")],
  [new URLSearchParams(), (value) => value.set("a", "1")],
])("a change made in %o does not reach its copy", (value, change) => {
  const copy = deepCopy(value);
  expect(equal(copy, value, inAnyOrder)).toBe(true);
  change(value);
  expect(equal(copy, value, inAnyOrder)).toBe(false);
});

test("kinds differ, the order of properties does not, and other classes equal only themselves", () => {
  class Secret {}
  expect(equal({ a: 1, b: 2 }, { b: 2, a: 1 }, inAnyOrder)).toBe(true);
  expect(equal([], new Set(), inAnyOrder)).toBe(false);
  expect(equal([], {}, inAnyOrder)).toBe(false);
  expect(equal({ a: undefined }, { b: undefined }, inAnyOrder)).toBe(false);
  expect(equal(new Secret(), new Secret(), inAnyOrder)).toBe(false);
});

test.each([
  () => new Uint8Array([1, 2]),
  () => new URL("https://example.com/a"),
  () => /a/g,
  () => new Map([[1, new Set([new Date(5)])]]),
])("a key, like a field, takes an equal %o for no change", (make) => {
  const key = createStore("app", { driver: memoryDriver() }).key("k", {
    default: { a: make() },
    codec: rich,
  });
  const first = key.get();
  key.set({ a: make() });
  field(key, "a").set(make());
  expect(key.get()).toBe(first);
});

test("cycles, great depth and __proto__ are safe", () => {
  const cycle = JSON.parse('{"__proto__":{"hit":1}}');
  cycle.self = cycle;
  const copy = deepCopy(cycle);
  expect([copy.self === copy, copy.hit, equal(copy, cycle, inAnyOrder)]).toEqual([true, undefined, true]);
  const deep = JSON.parse("[".repeat(50_000) + "]".repeat(50_000));
  expect(equal(deepCopy(deep), deep, inAnyOrder)).toBe(true);
});
