import type { JsonSchemaObject } from "./types.js";

/** Builders of plain JSON Schema objects. Each dialect adds its own types, and `s` adds validation. */

export type Lengths = Pick<JsonSchemaObject, "minLength" | "maxLength">;
export type Bounds = Pick<JsonSchemaObject, "minimum" | "maximum" | "exclusiveMinimum" | "exclusiveMaximum">;
export type Counts = Pick<JsonSchemaObject, "minItems" | "maxItems">;
export type Extras = Pick<JsonSchemaObject, "additionalProperties">;

type Plain = JsonSchemaObject;

// Not enumerable, so a marked schema still equals, spreads and prints as plain JSON Schema.
const OPTIONAL = /* @__PURE__ */ Symbol.for("holdfast.optional");

export const isOptional = (schema: Plain): boolean => OPTIONAL in schema;

/** Marks this very object; `optional` marks a copy. */
export const markOptional = <S extends Plain>(schema: S): S =>
  Object.defineProperty(schema, OPTIONAL, { value: true });

export const optional = (schema: Plain): Plain => markOptional({ ...schema });
export const string = (lengths?: Lengths): Plain => ({ type: "string", ...lengths });
export const number = (bounds?: Bounds): Plain => ({ type: "number", ...bounds });
export const integer = (bounds?: Bounds): Plain => ({ type: "integer", ...bounds });
export const boolean = (): Plain => ({ type: "boolean" });
export const nullValue = (): Plain => ({ type: "null" });
export const literal = (value: unknown): Plain => ({ const: value });
export const enumOf = (values: readonly unknown[]): Plain => ({ enum: values });
export const array = (items: Plain, counts?: Counts): Plain => ({ type: "array", items, ...counts });
export const record = (values: Plain): Plain => ({ type: "object", additionalProperties: values });

export function object(properties: Record<string, Plain>, extras?: Extras): Plain {
  const required = Object.keys(properties).filter((name) => !isOptional(properties[name] as Plain));
  return { type: "object", properties, ...extras, ...(required.length > 0 && { required }) };
}

/** Widens `type`, `enum` and `const`. A schema with none of them comes back as an equal copy. */
export function nullable(schema: Plain): Plain {
  const plus = <T>(list: readonly T[], item: T) => (list.includes(item) ? list : [...list, item]);
  const { const: constant, ...rest } = schema;
  if (constant === null) return { ...schema };
  if (rest.type) rest.type = plus([rest.type].flat(), "null");
  if (constant !== undefined) rest.enum = [constant];
  if (rest.enum) rest.enum = plus(rest.enum, null);
  return rest;
}
