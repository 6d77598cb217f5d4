import { jsonSchema } from "./json-schema.js";
import * as plain from "./plain.js";
import type { Flat, Infer, JsonSchemaObject, Schema } from "./types.js";

declare const optional: unique symbol;

/** A schema whose property `s.object` does not require. */
export interface OptionalSchema<T> extends Schema<T> {
  readonly [optional]: true;
}

type Any = Schema<unknown>;
type Literal = string | number | boolean | null;

type ShapeOf<Shape extends Record<string, Any>> = Flat<
  { [K in keyof Shape as Shape[K] extends OptionalSchema<unknown> ? never : K]: Infer<Shape[K]> } & {
    [K in keyof Shape as Shape[K] extends OptionalSchema<unknown> ? K : never]?: Infer<Shape[K]>;
  }
>;

const typed = <T>(schema: JsonSchemaObject) => jsonSchema(schema) as Schema<T>;

function nullable<T>(schema: OptionalSchema<T>): OptionalSchema<T | null>;
function nullable<T>(schema: Schema<T>): Schema<T | null>;
function nullable(schema: Any): Any {
  const widened = plain.nullable(schema);
  if (widened.anyOf) widened.anyOf = [...widened.anyOf, plain.nullValue()];
  return plain.isOptional(schema) ? plain.markOptional(typed(widened)) : typed(widened);
}

/** Builds typed schemas. Each is both a Standard Schema and a JSON Schema. */
export const s = {
  string: (rules?: plain.Lengths & { pattern?: string }): Schema<string> => typed(plain.string(rules)),
  number: (bounds?: plain.Bounds): Schema<number> => typed(plain.number(bounds)),
  integer: (bounds?: plain.Bounds): Schema<number> => typed(plain.integer(bounds)),
  boolean: (): Schema<boolean> => typed(plain.boolean()),
  null: (): Schema<null> => typed(plain.nullValue()),
  literal: <const T extends Literal>(value: T): Schema<NoInfer<T>> => typed(plain.literal(value)),
  enum: <const T extends Literal>(values: readonly T[]): Schema<NoInfer<T>> => typed(plain.enumOf(values)),
  array: <S extends Any>(item: S, counts?: plain.Counts): Schema<Infer<S>[]> =>
    typed(plain.array(item, counts)),
  record: <S extends Any>(value: S): Schema<Record<string, Infer<S>>> => typed(plain.record(value)),
  /** Requires each property that is not `s.optional`. Other properties pass, unless `extras` forbids them. */
  object: <Shape extends Record<string, Any>>(shape: Shape, extras?: plain.Extras): Schema<ShapeOf<Shape>> =>
    typed(plain.object(shape, extras)),
  union: <Options extends [Any, ...Any[]]>(...options: Options): Schema<Infer<Options[number]>> =>
    typed({ anyOf: options }),
  optional: <T>(schema: Schema<T>) => plain.markOptional(typed(schema)) as OptionalSchema<T>,
  nullable,
};
