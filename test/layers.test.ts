import { join, relative } from "node:path";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { root } from "../scripts/entries.js";
import { compile, project } from "./support/compile.js";
import {
  cellFieldWrites,
  forbiddenImports,
  forbiddenPackages,
  importCycles,
  storageUses,
} from "./support/layers.js";

const storageSamples = [
  ['localStorage.getItem("a")', ["localStorage"]],
  ['globalThis["sessionStorage"]', ["sessionStorage"]],
  ["const { indexedDB: database } = window", ["indexedDB"]],
  ['globalThis.document?.cookie.split(";")', ["cookie"]],
  ['window.addEventListener("storage", () => {})', ["storage"]],
  ['const script = "localStorage.theme"', []],
  ["const api = { localStorage: 1, cookie: 2 }; api.localStorage + api.cookie", []],
] as const;
const samplePath = (code: string) => join(root, `sample-${storageSamples.findIndex(([c]) => c === code)}.ts`);

const src = join(root, "src");
const paths = project.fileNames.filter((path) => path.startsWith(src));
const program = compile(
  paths,
  new Map(storageSamples.map(([code]) => [samplePath(code), `${code}; export {};`])),
);
const checker = program.getTypeChecker();
const files = new Map(paths.map((path) => [relative(src, path), program.getSourceFile(path)!]));

describe("the source", () => {
  test("imports downwards only", () => {
    expect([...files].flatMap(([path, file]) => forbiddenImports(path, file))).toEqual([]);
  });

  test("has no cycle of imports", () => {
    expect(importCycles(files)).toEqual([]);
  });

  test("has no dependency under the root entry, /key or /react", () => {
    expect(forbiddenPackages(files)).toEqual([]);
  });

  test("writes a cell's fields in cell.ts alone", () => {
    const uses = [...files].flatMap(([path, file]) =>
      cellFieldWrites(file, checker).map((name) => `${path}: ${name}`),
    );
    expect(uses.filter((use) => !use.startsWith("core/key/cell.ts"))).toEqual([]);
    expect(uses).toContain("core/key/cell.ts: pending");
  });

  test("touches storage in drivers/ alone", () => {
    const uses = [...files].flatMap(([path, file]) =>
      storageUses(file, checker).map((api) => `${path}: ${api}`),
    );
    expect(uses.filter((use) => !use.startsWith("drivers/"))).toEqual([]);
    expect(uses).toContainEqual(expect.stringMatching(/^drivers\/.*: storage$/));
  });
});

describe("the rules", () => {
  const parse = (code: string) => ts.createSourceFile("sample.ts", code, ts.ScriptTarget.Latest, true);

  test.each([
    ["core/a.ts", 'import type { A } from "../drivers/a.js"', "down only"],
    ["core/key/a.ts", 'import type { A } from "../store/a.js"', "down only"],
    ["features/schema/a.ts", 'export * from "../../tools/a.js"', "down only"],
    ["bindings/react/a.ts", 'await import("../vue/index.js")', "no binding"],
    ["tools/a.ts", 'import { Cell } from "../core/key/cell.js"', "inside.ts"],
    ["drivers/a.ts", 'import { a } from "../core/steps.js"', "types and errors"],
    ["compat/locsync/a.ts", 'type A = import("../persistme/index.js").A', "no drop-in"],
    ["bindings/vue/a.ts", 'import "holdfast/react"', "relative paths"],
    ["utils/a.ts", "", "no place"],
  ])("refuse, in %s: %s", (path, code, rule) => {
    expect(forbiddenImports(path, parse(code))).toEqual([expect.stringContaining(rule)]);
  });

  test("find a cycle of types", () => {
    const ring = new Map([
      ["a.ts", parse('import type { B } from "./b.js"')],
      ["b.ts", parse('export * from "./a.js"')],
    ]);
    expect(importCycles(ring)).toEqual(["a.ts → b.ts → a.ts"]);
  });

  test("find a dependency behind another file", () => {
    const chain = new Map([
      ["index.ts", parse('export * from "./core/a.js"')],
      ["core/a.ts", parse('import "devalue"')],
    ]);
    expect(forbiddenPackages(chain)).toEqual(["index.ts depends on devalue, through core/a.ts"]);
  });

  test.each(storageSamples)("see in %s the uses %j", (code, uses) => {
    expect(storageUses(program.getSourceFile(samplePath(code))!, checker)).toEqual(uses);
  });
});
