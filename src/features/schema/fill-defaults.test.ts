import { expect, test } from "vitest";
import { fillDefaults } from "./index.js";

const fill = (value, defaults) => fillDefaults(value, { default: defaults });

test("adds missing fields at every depth, and changes neither input", () => {
  const stored = Object.freeze({ size: 0, panel: Object.freeze({ open: false }), old: 1 });
  const defaults = { size: 14, panel: { open: true, width: 200 }, sound: { on: true } };
  expect(fill(stored, Object.freeze(defaults))).toEqual({
    size: 0,
    panel: { open: false, width: 200 },
    sound: { on: true },
    old: 1,
  });
});

test("keeps what the user chose: null, empty text, arrays, maps and other types", () => {
  const stored = { a: null, b: "", c: [], d: new Map(), e: 5, f: Number.NaN };
  const defaults = { a: { x: 1 }, b: "b", c: [1], d: new Map([[1, 2]]), e: { x: 1 }, f: 1 };
  expect(fill(stored, defaults)).toBe(stored);
});

test("treats inherited names and __proto__ as ordinary", () => {
  const defaults = JSON.parse('{"constructor":1,"__proto__":{"polluted":true}}');
  const filled = fill({}, defaults);
  expect(Object.entries(filled)).toEqual(Object.entries(defaults));
  expect(Object.getPrototypeOf(filled)).toBe(Object.prototype);
  expect({}.polluted).toBeUndefined();
});

test("ends when both contain themselves", () => {
  const [stored, defaults] = [{}, { added: 1 }];
  stored.self = stored;
  defaults.self = defaults;
  expect(fill(stored, defaults).added).toBe(1);
});
