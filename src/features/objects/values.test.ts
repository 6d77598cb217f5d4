import fc from "fast-check";
import { expect, test } from "vitest";
import { isEqual, snapshot } from "./values.js";

test("a snapshot is a faithful copy, and equal to its original", () => {
  const anything = fc.anything({ withMap: true, withSet: true, withDate: true, withTypedArray: true });
  fc.assert(
    fc.property(anything, (value) => {
      expect(snapshot(value)).toEqual(value);
      expect(isEqual(snapshot(value), value)).toBe(true);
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
])("a change made in %o does not reach its snapshot", (value, change) => {
  const copy = snapshot(value);
  expect(isEqual(copy, value)).toBe(true);
  change(value);
  expect(isEqual(copy, value)).toBe(false);
});

test("kinds differ, the order of properties does not, and other classes equal only themselves", () => {
  class Secret {}
  expect(isEqual({ a: 1, b: 2 }, { b: 2, a: 1 })).toBe(true);
  expect(isEqual([], new Set())).toBe(false);
  expect(isEqual([], {})).toBe(false);
  expect(isEqual({ a: undefined }, { b: undefined })).toBe(false);
  expect(isEqual(new Secret(), new Secret())).toBe(false);
});

test("cycles, great depth and __proto__ are safe", () => {
  const cycle = JSON.parse('{"__proto__":{"hit":1}}');
  cycle.self = cycle;
  const copy = snapshot(cycle);
  expect([copy.self === copy, copy.hit, isEqual(copy, cycle)]).toEqual([true, undefined, true]);
  const deep = JSON.parse("[".repeat(50_000) + "]".repeat(50_000));
  expect(isEqual(snapshot(deep), deep)).toBe(true);
});
