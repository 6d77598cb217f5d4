export type SchemaMode = "default" | "strict" | "autoschema";

export type JsonSchemaType = "string" | "number" | "integer" | "boolean" | "null" | "object" | "array";

/** The part of JSON Schema that is enforced. */
export interface JsonSchema {
  type?: JsonSchemaType | JsonSchemaType[];
  enum?: readonly unknown[];
  const?: unknown;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  minLength?: number;
  maxLength?: number;
  required?: readonly string[];
  properties?: Record<string, JsonSchema>;
  additionalProperties?: boolean | JsonSchema;
  minItems?: number;
  maxItems?: number;
  items?: JsonSchema;
}

// A "~" property exists in types only. Unlike a symbol, it can be named in an app's own declaration files.

/** A schema that carries the type of its values. */
export type TypedJsonSchema<T> = JsonSchema & { readonly "~value"?: T };

/** The value type of a `mnemonicSchema` schema, and `unknown` for any other. */
export type InferJsonSchemaValue<Schema> = "~value" extends keyof Schema
  ? Schema extends TypedJsonSchema<infer T>
    ? T
    : unknown
  : unknown;

/** The schema of one version of one key. */
export type KeySchema<
  TValue = unknown,
  K extends string = string,
  TSchema extends JsonSchema = JsonSchema,
> = {
  key: K;
  version: number;
  schema: TSchema;
  readonly "~value"?: TValue;
};

export type TypedKeySchema<TSchema extends JsonSchema, K extends string = string> = KeySchema<
  InferJsonSchemaValue<TSchema>,
  K,
  TSchema
>;

/** A step between two versions. With equal versions, it normalizes each write. */
export type MigrationRule<TFrom = unknown, TTo = unknown, K extends string = string> = {
  key: K;
  fromVersion: number;
  toVersion: number;
  migrate(value: TFrom): TTo;
};

export type MigrationPath<K extends string = string> = MigrationRule<unknown, unknown, K>[];

export interface SchemaRegistry {
  getSchema(key: string, version: number): KeySchema | undefined;
  getLatestSchema(key: string): KeySchema | undefined;
  getMigrationPath(key: string, fromVersion: number, toVersion: number): MigrationPath | null;
  getWriteMigration?(key: string, version: number): MigrationRule | undefined;
  /** Needed by autoschema mode. */
  registerSchema?(schema: KeySchema): void;
}
