import { commonKeywords, jsonKind } from "../../features/schema/keywords.js";
import { findProblems, type Problem } from "../../features/schema/walk.js";
import type { JsonSchema } from "./schema-types.js";

export type JsonSchemaValidationError = {
  /** `""` for the root; each child adds `/name`. */
  path: string;
  message: string;
  keyword: string;
};

export type CompiledValidator = (value: unknown, path?: string) => JsonSchemaValidationError[];

const keywords = /* @__PURE__ */ commonKeywords({
  kindOf: jsonKind,
  lengthOf: (text) => text.length,
  has: Object.hasOwn,
});

function describe({ keyword, expected, actual }: Problem): string {
  if (keyword === "type") return `Expected type ${JSON.stringify(expected)}, got ${actual}`;
  if (keyword === "enum") return "Value does not match any enum member";
  if (keyword === "const") return "Value does not match const";
  if (keyword === "required") return `Missing required property "${actual}"`;
  if (keyword === "additionalProperties") return `Additional property "${actual}" is not allowed`;
  const subject = /Length/.test(keyword) ? "String length" : /Items/.test(keyword) ? "Array length" : "Value";
  const side = /^min|Max/.test(keyword) ? "less" : "greater";
  return `${subject} ${actual} is ${/^ex/.test(keyword) ? "not " : ""}${side} than ${keyword} ${expected}`;
}

/** Lists every way in which `value` breaks `schema`. */
export function validateJsonSchema(
  value: unknown,
  schema: JsonSchema,
  path = "",
): JsonSchemaValidationError[] {
  return (
    findProblems(value, schema, keywords)
      // This dialect has no schema `false`.
      .filter(({ keyword }) => keyword !== "false")
      .map((problem) => ({
        path: [path, ...problem.path].join("/"),
        message: describe(problem),
        keyword: problem.keyword,
      }))
  );
}

const validators = /* @__PURE__ */ new WeakMap<JsonSchema, CompiledValidator>();

/** The validator of a schema: the same function for the same object. */
export function compileSchema(schema: JsonSchema): CompiledValidator {
  const validator = validators.get(schema) ?? ((value, path) => validateJsonSchema(value, schema, path));
  validators.set(schema, validator);
  return validator;
}
