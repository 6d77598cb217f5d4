import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rich, text } from "./index.js";

const roundTrip = (value) => rich.decode(rich.encode(value));
const refusal = (code, message = "") =>
  expect.objectContaining({ name: "StorageError", code, message: expect.stringContaining(message) });

function nest(depth, wrap) {
  let value = 0;
  for (let level = 0; level < depth; level++) value = wrap(value);
  return value;
}

const anything = fc.anything({
  withBigInt: true,
  withBoxedValues: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withTypedArray: true,
  withNullPrototype: true,
  withSparseArray: true,
  key: fc.string().filter((name) => name !== "__proto__"),
  maxDepth: 3,
});

describe("rich gives back", () => {
  test.each([
    ["dates", [new Date(0), new Date(8.64e15), new Date(Number.NaN)]],
    ["maps and sets", new Map([[{ a: 1 }, new Set([1n, "__proto__"])]])],
    ["odd numbers", [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, -0, 0, -(2n ** 80n)]],
    ["undefined", { a: undefined, b: [undefined] }],
    ["regular expressions", /<\/(?<a>.)/giu],
    ["binary data", [Float64Array.of(1.5), BigInt64Array.of(-1n), new DataView(new ArrayBuffer(4), 1, 2)]],
    ["lone surrogates", { "\ud800": "a\udc00\ud800", pair: "😀" }],
    ["names that objects inherit", { constructor: 1, toString: 2, toJSON: 3 }],
    ["addresses", [new URL("https://example.com/a?b"), new URLSearchParams("a=1")]],
  ])("%s", (_, value) => {
    expect(roundTrip(value)).toEqual(value);
  });

  test("cycles and shared parts", () => {
    const shared = new Set();
    const value = { a: shared, b: shared };
    shared.add(value);
    const back = roundTrip(value);
    expect(back.a).toBe(back.b);
    expect(back.a.has(back)).toBe(true);
  });

  test("values from another frame", () => {
    expect(roundTrip(runInNewContext("({ a: new Map([[1, [new Date(5)]]]) })"))).toStrictEqual({
      a: new Map([[1, [new Date(5)]]]),
    });
  });

  test("a part that is reached along 2^200 paths", () => {
    const back = roundTrip(nest(200, (inner) => [inner, inner]));
    expect(back[0] === back[1]).toBe(true);
  });

  test("any mix of these", () => {
    fc.assert(
      fc.property(anything, (value) => void expect(roundTrip(value)).toEqual(value)),
      { seed: 3, numRuns: 300 },
    );
  });
});

describe("rich refuses", () => {
  class Point {}
  class Stack extends Array {}
  class Registry extends Map {}
  test.each([
    [{ a: [0, () => {}] }, "a function at value.a[1]"],
    [{ "a b": Symbol() }, 'a symbol at value["a b"]'],
    [new Map([["a", { p: new Point() }]]), "an instance of Point at value.values()[0].p"],
    [new Map([[new Point(), 1]]), "at value.keys()[0]"],
    [new Set([1, new Error("x")]), "an instance of Error at value.values()[1]"],
    [{ a: new Stack() }, "an instance of Stack at value.a"],
    [{ a: new Registry() }, "an instance of Registry at value.a"],
    [{ a: Buffer.from("a") }, "an instance of Buffer at value.a"],
    [{ a: Promise.resolve() }, "an instance of Promise at value.a"],
    [{ a: new Uint8Array(new SharedArrayBuffer(1)) }, "an instance of SharedArrayBuffer at value.a"],
    [{ a: new ArrayBuffer(1, { maxByteLength: 2 }) }, "a resizable ArrayBuffer at value.a"],
    [{ a: "abc".match(/b/) }, "of an Array at value.a"],
    [{ a: Object.assign(new Date(0), { zone: "UTC" }) }, 'the extra property "zone" of a Date at value.a'],
    [{ a: { [Symbol()]: 1 } }, "a property named by a symbol at value.a"],
    [{ a: JSON.parse('{"__proto__":1}') }, 'a property named "__proto__" at value.a'],
  ])("what would not come back, with its path (%#)", (value, message) => {
    expect(() => rich.encode(value)).toThrow(refusal("UNSERIALIZABLE", message));
  });

  test.each([
    ["arrays", (inner) => [inner]],
    ["objects", (inner) => ({ inner })],
    ["maps", (inner) => new Map([[1, inner]])],
    ["sets", (inner) => new Set([inner])],
  ])("%s nested deeper than 256", (_, wrap) => {
    expect(rich.encode(roundTrip(nest(256, wrap)))).toBe(rich.encode(nest(256, wrap)));
    expect(() => rich.encode(nest(257, wrap))).toThrow(refusal("TOO_LARGE", "256"));
    expect(() => rich.encode(nest(100_000, wrap))).toThrow(refusal("TOO_LARGE", "256"));
  });

  test("an array that is nearly all empty slots", () => {
    expect(() => rich.encode(new Array(2 ** 32 - 1))).toThrow(refusal("TOO_LARGE", "empty slots"));
  });
});

describe("rich, reading hostile text", () => {
  const chain = (length) => JSON.stringify([...Array.from({ length }, (_, index) => [index + 1]), 0]);
  test.each([
    ["", "CORRUPT"],
    ['{"a":1}', "CORRUPT"],
    ['[{"__proto__":1},{"polluted":2},true]', "CORRUPT"],
    ['[["null","__proto__",1],{}]', "CORRUPT"],
    ['[{"a":"__proto__"}]', "CORRUPT"],
    ['[["constructor",1],"x"]', "CORRUPT"],
    ['[["Uint8Array",1],4000000000]', "CORRUPT"],
    ['[["Uint8Array",1],{"length":2},4000000000]', "CORRUPT"],
    ["[[-7,4294967295]]", "TOO_LARGE"],
    ["[[1,2],[-7,600000],[-7,600000]]", "TOO_LARGE"],
    [chain(257), "TOO_LARGE"],
    [chain(100_000), "TOO_LARGE"],
  ])("gives a clear error (%#)", (stored, code) => {
    expect(() => rich.decode(stored)).toThrow(refusal(code));
  });

  test("gives a storable value or a clear error, and touches no prototype", () => {
    const prototypes = () =>
      [Object, Array, Map, Set, Function].flatMap(({ prototype }) =>
        Reflect.ownKeys(prototype).map((name) => [name, Object.getOwnPropertyDescriptor(prototype, name)]),
      );
    const before = prototypes();
    const word = fc.constantFrom(
      ..."__proto__ constructor prototype length null Object Map Set Date RegExp BigInt URL".split(" "),
      ..."Uint8Array DataView ArrayBuffer AAAA Temporal.Instant".split(" "),
    );
    const index = fc.integer({ min: -8, max: 4 });
    const atom = fc.oneof({ arbitrary: index, weight: 4 }, word, fc.constantFrom(2 ** 32 - 1, 0.5, null, []));
    const row = fc.oneof(
      atom,
      fc.array(atom, { maxLength: 4 }),
      fc.tuple(word, fc.array(atom, { maxLength: 4 })).map(([tag, rest]) => [tag, ...rest]),
      fc.array(atom, { maxLength: 3 }).map((rest) => [-7, ...rest]),
      fc.dictionary(word, atom, { maxKeys: 2 }),
    );
    const forged = fc.array(row, { minLength: 5, maxLength: 5 }).map((rows) => JSON.stringify(rows));
    const damaged = fc.tuple(anything, fc.nat(), atom).map(([value, at, insert]) => {
      const stored = rich.encode(value);
      return stored.slice(0, at % stored.length) + insert + stored.slice((at % stored.length) + 1);
    });
    const outcomes = new Set();
    for (const stored of fc.sample(fc.oneof(forged, damaged), { seed: 3, numRuns: 5000 })) {
      let value;
      try {
        value = rich.decode(stored);
      } catch (error) {
        outcomes.add(error.code);
        continue;
      }
      expect(() => rich.encode(value), stored).not.toThrow();
      outcomes.add("read");
    }
    expect(outcomes).toEqual(new Set(["read", "CORRUPT", "TOO_LARGE"]));
    expect(prototypes()).toEqual(before);
  });
});

describe("text", () => {
  test.each(["", "42", '"a"', "\ud800"])("leaves %j as it is", (value) => {
    expect([text.encode(value), text.decode(value)]).toEqual([value, value]);
  });

  test.each([42, null, {}])("refuses %j", (value) => {
    expect(() => text.encode(value)).toThrow(refusal("UNSERIALIZABLE", "only strings"));
  });
});
