import {
  array,
  type Bounds,
  boolean,
  type Counts,
  enumOf,
  integer,
  type Lengths,
  literal,
  nullable,
  nullValue,
  number,
  object,
  optional,
  record,
  string,
} from "../../features/schema/plain.js";
import type { Flat } from "../../features/schema/types.js";
import { SchemaError } from "./errors.js";
import type { InferJsonSchemaValue as Infer, JsonSchema, TypedJsonSchema as Typed } from "./schema-types.js";

type Optional<T> = Typed<T> & { readonly "~optional": true };
type Literal = string | number | boolean | null;
type Constant = Literal | readonly Constant[] | { readonly [name: string]: Constant };

type ShapeOf<Shape> = Flat<
  { [K in keyof Shape as Shape[K] extends Optional<unknown> ? never : K]: Infer<Shape[K]> } & {
    [K in keyof Shape as Shape[K] extends Optional<unknown> ? K : never]?: Infer<Shape[K]>;
  }
>;

interface Builder {
  string(lengths?: Lengths): Typed<string>;
  number(bounds?: Bounds): Typed<number>;
  integer(bounds?: Bounds): Typed<number>;
  boolean(): Typed<boolean>;
  nullValue(): Typed<null>;
  literal<const T extends Constant>(value: T): Typed<T>;
  enum<const T extends readonly Literal[]>(values: T): Typed<T[number]>;
  /** Must be the outer wrapper. */
  optional<T>(schema: Typed<T>): Optional<T>;
  nullable<T>(schema: Typed<T>): Typed<T | null>;
  array<Item extends JsonSchema>(item: Item, counts?: Counts): Typed<Infer<Item>[]>;
  /** Requires each field that is not `optional`. */
  object<Shape extends Record<string, JsonSchema>>(
    shape: Shape,
    extras?: Pick<JsonSchema, "additionalProperties">,
  ): Typed<ShapeOf<Shape>>;
  record<Value extends JsonSchema>(value: Value): Typed<Record<string, Infer<Value>>>;
}

/** Builds plain JSON Schemas that carry their value's type. */
export const mnemonicSchema = {
  string,
  number,
  integer,
  boolean,
  nullValue,
  literal,
  enum: enumOf,
  optional,
  nullable(schema: JsonSchema) {
    if (schema.type || schema.enum || "const" in schema) return nullable(schema);
    throw new SchemaError("MODE_CONFIGURATION_INVALID", "nullable needs a type, enum or const");
  },
  array,
  object,
  record,
} as Builder;
