import type { StandardSchemaV1 } from "@standard-schema/spec";
import { checkDefinition } from "./definition.js";
import { commonKeywords, jsonKind } from "./keywords.js";
import type { Described, JsonSchema, Schema } from "./types.js";
import { findProblems, type Keywords, type Problem } from "./walk.js";

/** Tells a Date or a Map, which `rich` can bring, from a plain object. */
function kindOf(value: unknown): string {
  const kind = jsonKind(value);
  if (kind !== "object") return kind;
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  return tag === "Object" ? kind : tag;
}

function countCodePoints(text: string): number {
  let count = 0;
  for (const _ of text) count++;
  return count;
}

function nativeKeywords(): Keywords {
  const keywords: Keywords = {
    ...commonKeywords({
      kindOf,
      lengthOf: countCodePoints,
      // JSON drops an undefined property, so a value must be judged the same before and after saving.
      has: (object, name) => Object.hasOwn(object, name) && object[name] !== undefined,
    }),
    pattern: (value, source: string, { fail }) =>
      typeof value !== "string" || new RegExp(source, "u").test(value) || fail(value),
    anyOf: (value, options: unknown[], { fail }) =>
      options.some((option) => findProblems(value, option, keywords).length === 0) || fail(value),
  };
  return keywords;
}

function toIssue({ keyword, path, expected, actual }: Problem): StandardSchemaV1.Issue {
  if (keyword === "required") return { message: "Is required", path: [...path, actual as string] };
  if (keyword === "additionalProperties") {
    return { message: "Is not a known property", path: [...path, actual as string] };
  }
  const shown = JSON.stringify(expected);
  const messages: Record<string, string> = {
    false: "Is not allowed",
    enum: `Must be one of ${shown}`,
    const: `Must be ${shown}`,
    minimum: `Must be at least ${shown}`,
    maximum: `Must be at most ${shown}`,
    exclusiveMinimum: `Must be above ${shown}`,
    exclusiveMaximum: `Must be below ${shown}`,
    minLength: `Must have a length of at least ${shown}`,
    maxLength: `Must have a length of at most ${shown}`,
    minItems: `Must have a length of at least ${shown}`,
    maxItems: `Must have a length of at most ${shown}`,
    pattern: `Must match the pattern ${shown}`,
    anyOf: "Must match one of the alternatives",
  };
  return { message: messages[keyword] ?? wrongType([expected].flat(), actual), path };
}

function wrongType(expected: unknown[], actual: unknown): string {
  // Only NaN and the infinities are numbers that fail the type "number".
  const found = expected.includes(actual) ? "NaN or Infinity" : actual;
  return `Must be of type ${expected.join(" or ")}, not ${found}`;
}

/**
 * Makes a Standard Schema of a JSON Schema, without `eval`. The type is inferred from a literal, or given
 * as `jsonSchema<T>(...)`. Throws for a keyword that it cannot enforce.
 */
export function jsonSchema<T = never, const S extends JsonSchema = JsonSchema>(
  schema: S,
): NoInfer<Schema<[T] extends [never] ? Described<S> : T>> {
  checkDefinition(schema);
  const keywords = nativeKeywords();
  const standard: StandardSchemaV1.Props = {
    version: 1,
    vendor: "holdfast",
    validate(value) {
      const problems = findProblems(value, schema, keywords);
      return problems.length > 0 ? { issues: problems.map(toIssue) } : { value };
    },
  };
  const copy = typeof schema === "object" ? { ...schema } : schema ? {} : { enum: [] };
  // Not enumerable, so the result still prints and nests as plain JSON Schema.
  return Object.defineProperty(copy, "~standard", { value: standard }) as never;
}
