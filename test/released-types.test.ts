import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, test } from "vitest";
import { root } from "../scripts/entries.js";
import { compareDeclarations, todaysDeclarations } from "./support/declarations.js";
import { examplesOf, typeChecker } from "./support/manual.js";
import { releases } from "./support/release.js";

const shipped = ({ folder }, pattern) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => pattern.test(path))
    .map((path) => [path, readFileSync(join(folder, path), "utf8")]);

const declarationsOf = (release) => ({
  files: new Map(shipped(release, /\.d\.ts$/)),
  entries: new Map(
    [...release.files].map(([specifier, file]) => [specifier, relative(release.folder, file).slice(0, -3)]),
  ),
});

// The results that the comparison cannot match while they are generic.
const inference = `~~~ts
import { createStore, type Key } from "holdfast";
import { type InferJsonSchemaValue, mnemonicSchema as m } from "holdfast/compat/react-mnemonic/schema";
import { type Infer, jsonSchema, s } from "holdfast/schema";
import { expectTypeOf } from "vitest";

type Person = { name: string; age?: number };
const built = s.object({ name: s.string(), age: s.optional(s.number()) });
const written = jsonSchema({
  type: "object",
  required: ["name"],
  properties: { name: { type: "string" }, age: { type: "number" } },
});
const dropIn = m.object({ name: m.string(), age: m.optional(m.number()) });
expectTypeOf<Infer<typeof built>>().toEqualTypeOf<Person>();
expectTypeOf<Infer<typeof written>>().toEqualTypeOf<Person>();
expectTypeOf<InferJsonSchemaValue<typeof dropIn>>().toEqualTypeOf<Person>();

const app = createStore("app");
expectTypeOf(app.key("a", { default: 0 })).toEqualTypeOf<Key<number>>();
expectTypeOf(app.key("b", { schema: built, default: { name: "" } })).toEqualTypeOf<Key<Person>>();
expectTypeOf(app.key<Person>("c", { schema: built, default: { name: "" } })).toEqualTypeOf<Key<Person>>();
export const mixed: Key<unknown>[] = [app.key("a", { default: 0 })];
~~~`;

/** A release may add an error code. Only a `switch` that must be exhaustive notices. */
function withoutNewCodes({ files, entries }) {
  const older = [...files].map(([path, text]) => [path, text.replace(' | "CONFLICT"', "")]);
  return { files: new Map(older), entries };
}

describe("today's types", { timeout: 120_000 }, () => {
  let current;
  test.each(releases)("serve for every value and type that $name exported", (release) => {
    current ??= withoutNewCodes(todaysDeclarations());
    const { compared, problems } = compareDeclarations(declarationsOf(release), current);
    expect(problems).toEqual([]);
    expect(compared).toBe(release.counts.exports);
  });

  // Assignability says nothing of inference, which real programs rely on. One program for all saves time.
  test("compile the examples in each release's manual", () => {
    const examplesIn = (page, text) => examplesOf(page, join(root, ".cache"), text);
    const manuals = releases.map((release) =>
      shipped(release, /\.md$/).flatMap(([page, text]) => examplesIn(`${release.name}/${page}`, text)),
    );
    const examples = [...manuals.flat(), ...examplesIn("inference.md", inference)];
    expect(examples.flatMap(typeChecker(examples))).toEqual([]);
    expect(manuals.map(({ length }) => length)).toEqual(releases.map(({ counts }) => counts.examples));
  });
});

describe("the comparison", () => {
  const all = releases.map(declarationsOf);

  /** The problems of one entry point, after an edit to a copy of the declarations that first had it. */
  function problemsAfter(specifier, file, from, to) {
    const released = all.find(({ entries }) => entries.has(specifier));
    const path = `dist/${file}.d.ts`;
    const text = released.files.get(path);
    expect(text).toContain(from);
    const entries = new Map([[specifier, released.entries.get(specifier)]]);
    const files = new Map(released.files).set(path, text.replace(from, to));
    return compareDeclarations({ ...released, entries }, { files, entries }).problems.join("\n");
  }
  const rows = ["holdfast/collection", "features/collection/types"];
  const server = (file) => ["holdfast/remote/server", `drivers/remote/server/${file}`];
  const settings = ["holdfast/compat/synced-web-settings", "compat/synced-web-settings/stored-settings"];

  test.each([
    ["a lost type name", /no exported member.*'State'/, "holdfast", "index", "type State, ", ""],
    ["a lost method", /'reset' is missing/, "holdfast", "core/stored", "reset(): void;", ""],
    ["a lost option", /ttl is gone/, "holdfast", "core/options", "ttl?: number;", ""],
    ["a lost last parameter", /which is gone/, "holdfast", "core/store", "which?: Which", ""],
    ["a narrower option", /"replace"/, "holdfast", "core/options", ' | "replace"', ""],
    [
      "a narrower parameter",
      /Store: .*clear/s,
      "holdfast",
      "core/store",
      "which?: Which",
      "which?: string[]",
    ],
    [
      "a narrower constructor",
      /StorageError: /,
      "holdfast",
      "core/errors",
      "(code: ErrorCode",
      '(code: "QUOTA"',
    ],
    ["a wider result", /holdfast State: /, "holdfast", "core/stored", '"loading"', '"idle" | "loading"'],
    [
      "a result turned any",
      /names.result has become any/,
      "holdfast",
      "core/store",
      "names(): Promise<string[]>",
      "names(): any",
    ],
    [
      "a new duty for drivers",
      /Driver: .*'close'/,
      "holdfast",
      "core/driver",
      "keys?()",
      "close(): void; keys?()",
    ],
    ["a lost method of collections", /'clear' is missing/, ...rows, "clear(): Promise<void>;", ""],
    [
      "a new duty for databases",
      /Database: .*'end'/,
      ...server("postgres/upkeep"),
      "query(",
      "end(): void; query(",
    ],
    ["a lost protected member", /_defaultValue/, ...settings, "protected readonly _defaultValue: T;", ""],
  ])("finds %s", (_, problem, ...edit) => {
    expect(problemsAfter(...edit)).toMatch(problem);
  });

  test.each([
    ["a new shape behind ~adopt", "holdfast", "core/options", "spec: CellSpec<T>", "spec: T[]"],
    ["a new option", "holdfast", "core/options", "ttl?: number;", "ttl?: number; label?: string;"],
    ["a new method of stores", "holdfast", "core/store", "flush()", "close(): void; flush()"],
    ["a new method of collections", ...rows, "clear()", "close(): void; clear()"],
    ["a new shape of the handler's storage", ...server("storage"), "changes(", "news("],
    ["a lost ~exposed", "holdfast/remote", "core/driver", 'readonly "~exposed"?: boolean;', ""],
    ["a new private member", ...settings, "private readonly _callbacks?;", "private other;"],
  ])("allows %s", (_, ...edit) => {
    expect(problemsAfter(...edit)).toBe("");
  });
});
