import { type } from "arktype";
import { type Codec, createStore, type Key } from "holdfast";
import { rich, text } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { adoptFrom, fillDefaults, type Infer, jsonSchema, s, versions } from "holdfast/schema";
import * as v from "valibot";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const app = createStore("app");
type Theme = "light" | "dark";

test("a validator supplies the key's type", () => {
  const fromZod = app.key("a", { schema: z.enum(["light", "dark"]), default: "light" });
  const fromValibot = app.key("a", { schema: v.picklist(["light", "dark"]), default: "light" });
  const fromArktype = app.key("a", { schema: type("'light' | 'dark'"), default: "light" });
  const fromBuilder = app.key("a", { schema: s.enum(["light", "dark"]), default: "light" });
  const fromJson = app.key("a", { schema: jsonSchema({ enum: ["light", "dark"] }), default: "light" });
  expectTypeOf(fromZod).toEqualTypeOf<Key<Theme>>();
  expectTypeOf(fromValibot).toEqualTypeOf<Key<Theme>>();
  expectTypeOf(fromArktype).toEqualTypeOf<Key<Theme>>();
  expectTypeOf(fromBuilder).toEqualTypeOf<Key<Theme>>();
  expectTypeOf(fromJson).toEqualTypeOf<Key<Theme>>();
});

test("the default must suit the schema", () => {
  // @ts-expect-error
  app.key("a", { schema: z.enum(["light", "dark"]), default: "blue" });
  // @ts-expect-error
  app.key("a", { schema: s.number(), default: null });
  // @ts-expect-error
  app.key("a", { schema: s.object({ a: s.number() }), default: {} });
});

test("a validator must accept its own output", () => {
  app.key("a", { schema: z.object({ size: z.number().default(14) }), default: { size: 14 } });
  // @ts-expect-error
  app.key("a", { schema: z.string().transform(Number), default: 0 });
  // @ts-expect-error
  app.key("a", { schema: v.pipe(v.string(), v.transform(Number)), default: 0 });
  // @ts-expect-error
  app.key("a", { schema: type("string.numeric.parse"), default: 0 });
  // @ts-expect-error
  app.key("a", { schema: versions(s.string()).to(z.string().transform(Number), String), default: 0 });
});

test("s infers", () => {
  const schema = s.object({
    id: s.integer(),
    note: s.optional(s.string()),
    due: s.nullable(s.optional(s.number())),
    tags: s.array(s.enum(["a", "b"])),
    flags: s.record(s.boolean()),
    size: s.union(s.literal("auto"), s.number(), s.null()),
  });
  expectTypeOf<Infer<typeof schema>>().toEqualTypeOf<{
    id: number;
    note?: string;
    due?: number | null;
    tags: ("a" | "b")[];
    flags: Record<string, boolean>;
    size: "auto" | number | null;
  }>();
  // @ts-expect-error
  s.array(z.string());
});

test("jsonSchema infers from a literal, or takes the type", () => {
  const literal = jsonSchema({
    type: "object",
    properties: {
      id: { type: ["integer", "null"] },
      tags: { type: "array", items: { anyOf: [{ const: "a" }, { type: "boolean" }] } },
      scores: { type: "object", additionalProperties: s.number() },
    },
    required: ["id"],
  });
  expectTypeOf<Infer<typeof literal>>().toEqualTypeOf<{
    id: number | null;
    tags?: ("a" | boolean)[];
    scores?: Record<string, number>;
  }>();
  const fromFile = { type: "string", minLength: 1 };
  expectTypeOf<Infer<ReturnType<typeof jsonSchema<never, typeof fromFile>>>>().toBeUnknown();
  expectTypeOf(app.key("a", { schema: jsonSchema<Theme>(fromFile), default: "dark" })).toEqualTypeOf<
    Key<Theme>
  >();
});

test("versions are typed step by step", () => {
  const two = versions(z.object({ name: z.string() })).to(
    v.object({ first: v.string(), theme: v.picklist(["light", "dark"]) }),
    ({ name }) => ({ first: name, theme: "dark" }),
    ({ first }) => ({ name: first }),
  );
  const three = two.to(s.array(s.string()), ({ first }) => [first]);
  expectTypeOf(app.key("a", { schema: three, default: [] })).toEqualTypeOf<Key<string[]>>();
  const shared = app.key("a", { schema: two.writeAs(1), default: { first: "", theme: "light" } });
  expectTypeOf(shared.get()).toEqualTypeOf<{ first: string; theme: Theme }>();
  // @ts-expect-error: version 2 removed the field
  two.to(s.string(), (old) => old.name);
  // @ts-expect-error: the result is not of the next version
  two.to(s.number(), (old) => old.first);
  // @ts-expect-error: down does not give version 2
  two.to(s.string(), String, (first) => ({ first }));
});

test("codecs, reconcile and adopt leave the type to the default or the schema", () => {
  expectTypeOf(app.key("a", { default: new Set<number>(), codec: rich })).toEqualTypeOf<Key<Set<number>>>();
  expectTypeOf(app.key("a", { default: 0, codec: compressed() })).toEqualTypeOf<Key<number>>();
  expectTypeOf(app.key("a", { default: 0n, codec: compressed(rich) })).toEqualTypeOf<Key<bigint>>();
  expectTypeOf(app.key("a", { default: "", codec: text })).toEqualTypeOf<Key<string>>();
  expectTypeOf(app.key<Theme>("a", { default: "dark", codec: compressed(text) })).toEqualTypeOf<Key<Theme>>();
  expectTypeOf(app.key("a", { schema: z.date(), default: new Date(), codec: rich })).toEqualTypeOf<
    Key<Date>
  >();
  const filled = app.key("a", { default: { a: 1 }, reconcile: fillDefaults, adopt: adoptFrom("a") });
  expectTypeOf(filled).toEqualTypeOf<Key<{ a: number }>>();
  const both = app.key("a", {
    schema: s.object({ a: s.number() }),
    default: { a: 1 },
    reconcile: fillDefaults,
  });
  expectTypeOf(both.get()).toEqualTypeOf<{ a: number }>();
});

test("a codec must suit the key", () => {
  const dates: Codec<Date> = { encode: (date) => date.toISOString(), decode: (iso) => new Date(iso) };
  app.key("a", { default: new Date(), codec: compressed(dates) });
  app.key("a", { default: 0, codec: { encode: String, decode: Number } });
  app.key("a", {
    default: [1],
    codec: { encode: (list) => list.join(), decode: (all) => all.split(",").map(Number) },
  });
  // @ts-expect-error
  app.key("a", { default: 0, codec: text });
  // @ts-expect-error
  app.key("a", { default: 0, codec: compressed(dates) });
});
