import { expect, test } from "vitest";
import { s } from "./index.js";

const accepts = (schema, value) => !schema["~standard"].validate(value).issues;

test("builds plain JSON Schema", () => {
  const schema = s.object(
    {
      name: s.string({ minLength: 1, pattern: "^a" }),
      age: s.optional(s.integer({ minimum: 0 })),
      tags: s.array(s.enum(["a", "b"]), { maxItems: 2 }),
      scores: s.record(s.number()),
      mode: s.union(s.literal("auto"), s.boolean(), s.null()),
    },
    { additionalProperties: false },
  );
  expect(JSON.parse(JSON.stringify(schema))).toEqual({
    type: "object",
    properties: {
      name: { type: "string", minLength: 1, pattern: "^a" },
      age: { type: "integer", minimum: 0 },
      tags: { type: "array", items: { enum: ["a", "b"] }, maxItems: 2 },
      scores: { type: "object", additionalProperties: { type: "number" } },
      mode: { anyOf: [{ const: "auto" }, { type: "boolean" }, { type: "null" }] },
    },
    required: ["name", "tags", "scores", "mode"],
    additionalProperties: false,
  });
  expect(accepts(schema, { name: "ab", tags: ["a"], scores: { x: 1 }, mode: "auto" })).toBe(true);
  expect(accepts(schema, { name: "ab", tags: ["c"], scores: { x: 1 }, mode: "auto" })).toBe(false);
});

test.each([
  [s.string(), "a"],
  [s.literal("a"), "a"],
  [s.enum(["a"]), "a"],
  [s.union(s.string(), s.boolean()), true],
  [s.object({ a: s.string() }), { a: "" }],
  [s.nullable(s.string()), "a"],
  [s.literal(null), null],
])("nullable(%j) adds null and nothing else", (schema, valid) => {
  const widened = s.nullable(schema);
  expect([null, valid, 1].map((value) => accepts(widened, value))).toEqual([true, true, false]);
});

test("optional marks a copy, and works inside or outside nullable", () => {
  const text = s.string();
  const schema = s.object({
    a: s.optional(text),
    b: s.nullable(s.optional(text)),
    c: s.optional(s.nullable(text)),
    d: text,
  });
  expect(schema.required).toEqual(["d"]);
  expect(accepts(schema, { a: undefined, b: null, c: null, d: "" })).toBe(true);
  expect(s.object({ a: s.optional(text) })).not.toHaveProperty("required");
});

test("refuses wrong rules at once", () => {
  expect(() => s.string({ minlength: 1 })).toThrow('"minlength"');
});
