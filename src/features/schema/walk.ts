/** The JSON Schema walker. A dialect brings its own keyword table and words the problems itself. */

export type Path = readonly (string | number)[];

/** A keyword that a value failed. For `required` and `additionalProperties`, `actual` is the property's name. */
export interface Problem {
  keyword: string;
  path: Path;
  expected: unknown;
  actual: unknown;
}

/** One keyword being applied to one value. */
export interface Step {
  schema: Record<string, unknown>;
  fail(actual: unknown): void;
  descend(name: string | number, value: unknown, schema: unknown): void;
}

/** Rules by keyword, applied in this order. A keyword that is not listed is ignored. */
export type Keywords = Record<string, (value: unknown, expected: never, step: Step) => void>;

/** Lists every problem of `value`. The schema `false` is reported as the keyword "false". */
export function findProblems(value: unknown, schema: unknown, keywords: Keywords): Problem[] {
  const problems: Problem[] = [];
  const rules = Object.entries(keywords);

  function visit(value: unknown, node: unknown, path: Path) {
    if (node === false) problems.push({ keyword: "false", path, expected: node, actual: value });
    if (!node) return;
    const schema = node as Step["schema"];
    const before = problems.length;
    for (const [keyword, rule] of rules) {
      const expected = schema[keyword];
      if (expected === undefined) continue;
      rule(value, expected as never, {
        schema,
        fail: (actual) => problems.push({ keyword, path, expected, actual }),
        descend: (name, child, childSchema) => visit(child, childSchema, [...path, name]),
      });
      // Once the type is wrong, the other keywords only add noise.
      if (keyword === "type" && problems.length > before) return;
    }
  }

  visit(value, schema, []);
  return problems;
}
