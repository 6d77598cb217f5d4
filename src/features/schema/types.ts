import type { StandardSchemaV1 } from "@standard-schema/spec";

interface Primitives {
  string: string;
  number: number;
  integer: number;
  boolean: boolean;
  null: null;
}

// Any string passes, since a schema imported from a JSON file has no literal types.
type TypeName = keyof Primitives | "object" | "array" | (string & {});

export interface JsonSchemaObject {
  type?: TypeName | readonly TypeName[];
  enum?: readonly unknown[];
  const?: unknown;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  required?: readonly string[];
  properties?: { readonly [name: string]: JsonSchema };
  additionalProperties?: JsonSchema;
  items?: JsonSchema;
  minItems?: number;
  maxItems?: number;
  anyOf?: readonly JsonSchema[];
  $schema?: string;
  $id?: string;
  $comment?: string;
  title?: string;
  description?: string;
  default?: unknown;
  examples?: readonly unknown[];
  deprecated?: boolean;
  readOnly?: boolean;
  writeOnly?: boolean;
  format?: string;
  contentEncoding?: string;
  contentMediaType?: string;
}

/** The part of JSON Schema (draft 2020-12) that `jsonSchema` supports. */
export type JsonSchema = boolean | JsonSchemaObject;

/** A JSON Schema that is also a Standard Schema for values of type `T`. */
export interface Schema<T> extends JsonSchemaObject, StandardSchemaV1<T, T> {}

/** The type of the values that a Standard Schema gives. */
export type Infer<S extends StandardSchemaV1> = StandardSchemaV1.InferOutput<S>;

export type Flat<T> = { [K in keyof T]: T[K] } & {};

type Writable<T> = T extends object ? { -readonly [K in keyof T]: Writable<T[K]> } : T;

/** The type that a schema literal describes, or `unknown` where it does not say. */
export type Described<S> = S extends StandardSchemaV1
  ? Infer<S>
  : S extends false
    ? never
    : S extends { const: infer Value }
      ? Writable<Value>
      : S extends { enum: readonly (infer Member)[] }
        ? Writable<Member>
        : ByType<S> & (S extends { anyOf: readonly (infer Option)[] } ? Described<Option> : unknown);

type ByType<S> = S extends { type: infer Type }
  ? Named<Type extends readonly (infer Name)[] ? Name : Type, S>
  : unknown;

type Named<Name, S> = Name extends keyof Primitives
  ? Primitives[Name]
  : Name extends "array"
    ? (S extends { items: infer Item } ? Described<Item> : unknown)[]
    : Name extends "object"
      ? ObjectOf<S, RequiredNames<S>>
      : unknown;

type RequiredNames<S> = S extends { required: readonly (infer Name extends string)[] }
  ? string extends Name
    ? never
    : Name
  : never;

type ObjectOf<S, Names extends string> = S extends { properties: infer P }
  ? Flat<
      { [K in Names]: K extends keyof P ? Described<P[K]> : unknown } & {
        [K in Exclude<keyof P, Names>]?: Described<P[K]>;
      }
    >
  : Record<string, S extends { additionalProperties: infer Extra } ? Described<Extra> : unknown>;
