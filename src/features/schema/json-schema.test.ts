import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { jsonSchema } from "./index.js";

const issuesOf = (schema, value) => jsonSchema(schema)["~standard"].validate(value).issues;
const ownProto = (value) => JSON.parse(`{"__proto__":${JSON.stringify(value)}}`);

// A schema, the values that it accepts, and those that it refuses.
const cases = [
  [true, [null, {}], []],
  [false, [], [null, {}]],
  [{ type: "string" }, [""], [1, null, undefined, ["a"]]],
  [{ type: "number" }, [0, -1.5], ["1", Number.NaN, Number.POSITIVE_INFINITY, 1n]],
  [{ type: "integer" }, [3, 1e21], [3.5, "3"]],
  [{ type: "boolean" }, [false], [0, "true"]],
  [{ type: "null" }, [null], [undefined, 0]],
  [{ type: "array" }, [[]], [{ length: 0 }, new Uint8Array(1)]],
  [{ type: "object" }, [{}, Object.create(null)], [[], null, new Map(), new Date(0)]],
  [{ type: ["string", "null"] }, ["a", null], [0]],
  [{ enum: ["a", 0, [1], { b: null }] }, ["a", -0, [1], { b: null }], ["b", false, [true], { 0: 1 }, {}]],
  [{ const: { a: 1, b: [2] } }, [{ b: [2], a: 1, c: undefined }], [{ a: 1 }, { a: 1, b: [2], c: 3 }]],
  [{ const: null }, [null], [undefined, 0]],
  [{ minimum: 0 }, [0, "-1"], [-0.1]],
  [{ maximum: 0 }, [0, "1"], [0.1]],
  [{ exclusiveMinimum: 0 }, [0.1], [0]],
  [{ exclusiveMaximum: 0 }, [-0.1], [0]],
  [{ minLength: 2 }, ["ab", [], 1], ["a", "😀"]],
  [{ maxLength: 1 }, ["😀", "\ud800", [1, 2]], ["ab"]],
  [{ pattern: "\\p{Lu}" }, ["aÉb", 1], ["é"]],
  [{ required: ["a"] }, [{ a: null }, [], "a"], [{}, { a: undefined }]],
  [{ required: ["constructor"] }, [{ constructor: 1 }], [{}]],
  [{ properties: { a: { type: "string" }, b: false } }, [{}, { a: undefined, c: 1 }], [{ a: 1 }, { b: 1 }]],
  [{ properties: ownProto({ type: "string" }) }, [{}, ownProto("a")], [ownProto(1)]],
  [
    { properties: { a: true }, additionalProperties: false },
    [{ a: 1, b: undefined }, [1]],
    [{ b: 1 }, { toString: 1 }, ownProto(1)],
  ],
  [{ properties: { a: true }, additionalProperties: { type: "null" } }, [{ a: 1, b: null }], [{ b: 1 }]],
  [{ items: { type: "integer" } }, [[], [1], { 0: "a" }], [[1, "a"], new Array(1)]],
  [{ items: false }, [[]], [[1]]],
  [{ minItems: 1 }, [[0], ""], [[]]],
  [{ maxItems: 1 }, [[0], "ab"], [[0, 0]]],
  [{ type: "number", anyOf: [{ maximum: 1 }, { minimum: 9 }] }, [1, 9], [5, "a"]],
];

test.each(cases)("%j", (schema, accepted, refused) => {
  for (const value of accepted) expect(issuesOf(schema, value), JSON.stringify(value)).toBeUndefined();
  for (const value of refused) expect(issuesOf(schema, value)?.length).toBeGreaterThan(0);
});

test("gives back the very value, and lists every issue with its path", () => {
  const line = {
    type: "object",
    properties: { count: { type: "integer", minimum: 1 }, price: { type: "number" } },
    required: ["count"],
    additionalProperties: false,
  };
  const valid = [{ count: 1 }];
  expect(jsonSchema({ items: line })["~standard"].validate(valid).value).toBe(valid);
  expect(issuesOf({ items: line }, [{ count: 0 }, { price: Number.NaN, x: 1 }, { count: -0.5 }])).toEqual([
    { path: [0, "count"], message: "Must be at least 1" },
    { path: [1, "count"], message: "Is required" },
    { path: [1, "price"], message: "Must be of type number, not NaN or Infinity" },
    { path: [1, "x"], message: "Is not a known property" },
    { path: [2, "count"], message: "Must be of type integer, not number" },
  ]);
});

test("ends on a value that contains itself", () => {
  const loop = {};
  loop.a = loop;
  expect(issuesOf({ const: { a: { a: {} } } }, loop)).toHaveLength(1);
});

describe("a definition", () => {
  test("may hold annotations, prints as it was given, and is left untouched", () => {
    const given = Object.freeze({
      $schema: "x",
      title: "t",
      default: 1,
      format: "email",
      "x-ui": { $ref: 1 },
    });
    expect(JSON.stringify(jsonSchema(given))).toBe(JSON.stringify(given));
    expect(issuesOf(given, "no address")).toBeUndefined();
  });

  const loop = {};
  loop.items = loop;
  test.each([
    [{ oneOf: [] }, 'keyword "oneOf" at # is not supported'],
    [{ properties: { a: { items: { $ref: "#" } } } }, '"$ref" at #/properties/a/items'],
    [{ anyOf: [true, { uniqueItems: true }] }, '"uniqueItems" at #/anyOf/1'],
    [{ additionalProperties: { multipleOf: 2 } }, '"multipleOf" at #/additionalProperties'],
    [{ constructor: 1 }, '"constructor"'],
    [{ type: "text" }, "#/type must be string, number"],
    [{ type: [] }, "#/type must be"],
    [{ enum: "a" }, "#/enum must be a list"],
    [{ exclusiveMinimum: true }, "#/exclusiveMinimum must be a number"],
    [{ minItems: -1 }, "#/minItems must be a whole number"],
    [{ pattern: "(" }, "#/pattern must be"],
    [{ pattern: /a/ }, "#/pattern must be"],
    [{ required: true }, "#/required must be a list of names"],
    [{ items: [{}] }, "#/items must be a schema"],
    [{ properties: [] }, "#/properties must be an object"],
    [{ anyOf: [] }, "#/anyOf must be a list"],
    [{ items: z.string() }, "#/items is a zod validator"],
    [null, "# must be a schema"],
    [loop, "contains itself"],
  ])("throws at once when it cannot be enforced (%#)", (schema, message) => {
    expect(() => jsonSchema(schema)).toThrow(message);
  });
});

// The file holds { groups: [{ description, schema, tests: [{ description, data, valid }] }] }.
const suite = process.env.JSON_SCHEMA_SUITE;
describe.runIf(suite)("the cases in the file that JSON_SCHEMA_SUITE names", () => {
  for (const group of suite ? JSON.parse(readFileSync(suite, "utf8")).groups : []) {
    test.each(group.tests)(`${group.description}: $description`, ({ data, valid }) => {
      expect(issuesOf(group.schema, data) === undefined).toBe(valid);
    });
  }
});
