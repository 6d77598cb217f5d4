import type { Keywords, Step } from "./walk.js";

type Fields = Record<string, unknown>;

/** The points on which dialects differ. */
export interface Dialect {
  /** `jsonKind`, or a finer one. */
  kindOf(value: unknown): string;
  lengthOf(text: string): number;
  has(object: Fields, name: string): boolean;
}

export function jsonKind(value: unknown): string {
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

/**
 * The keywords that every dialect has. A problem's `actual` is the kind for `type`, the length for the
 * bounds of a string or array, the name for `required` and `additionalProperties`, and otherwise the value.
 */
export function commonKeywords({ kindOf, lengthOf, has }: Dialect): Keywords {
  const namesOf = (object: Fields) => Object.keys(object).filter((name) => has(object, name));

  function equal(a: unknown, b: unknown): boolean {
    const kind = kindOf(a);
    if (kind !== kindOf(b) || (kind !== "object" && kind !== "array")) return a === b;
    const [left, right] = [a as Fields, b as Fields];
    const names = namesOf(left);
    return (
      names.length === namesOf(right).length &&
      names.every((name) => has(right, name) && equal(left[name], right[name]))
    );
  }

  const isType = (value: unknown, type: string) =>
    type === "integer"
      ? Number.isInteger(value)
      : type === "number"
        ? Number.isFinite(value)
        : type === kindOf(value);

  const only =
    <V, E>(kind: string, rule: (value: V, expected: E, step: Step) => void) =>
    (value: unknown, expected: E, step: Step) =>
      kindOf(value) === kind && rule(value as V, expected, step);

  const bound = <V>(kind: string, measure: (value: V) => number, breaks: (a: number, b: number) => boolean) =>
    only(kind, (value: V, limit: number, { fail }) => breaks(measure(value), limit) && fail(measure(value)));

  const below = (actual: number, limit: number) => actual < limit;
  const above = (actual: number, limit: number) => actual > limit;
  const count = (items: unknown[]) => items.length;

  return {
    type: (value, types: string | string[], { fail }) =>
      [types].flat().some((type) => isType(value, type)) || fail(kindOf(value)),
    enum: (value, members: unknown[], { fail }) =>
      members.some((member) => equal(member, value)) || fail(value),
    const: (value, constant: unknown, { fail }) => equal(constant, value) || fail(value),
    minimum: bound("number", Number, below),
    maximum: bound("number", Number, above),
    exclusiveMinimum: bound("number", Number, (actual, limit) => actual <= limit),
    exclusiveMaximum: bound("number", Number, (actual, limit) => actual >= limit),
    minLength: bound("string", lengthOf, below),
    maxLength: bound("string", lengthOf, above),
    required: only("object", (object: Fields, names: string[], { fail }) => {
      for (const name of names) if (!has(object, name)) fail(name);
    }),
    properties: only("object", (object: Fields, schemas: Fields, { descend }) => {
      for (const name of Object.keys(schemas))
        if (has(object, name)) descend(name, object[name], schemas[name]);
    }),
    additionalProperties: only("object", (object: Fields, extra: unknown, { schema, fail, descend }) => {
      for (const name of namesOf(object)) {
        if (Object.hasOwn(schema.properties ?? {}, name)) continue;
        if (extra === false) fail(name);
        else descend(name, object[name], extra);
      }
    }),
    minItems: bound("array", count, below),
    maxItems: bound("array", count, above),
    items: only("array", (items: unknown[], schema: unknown, { descend }) => {
      for (const [index, item] of items.entries()) descend(index, item, schema);
    }),
  };
}
