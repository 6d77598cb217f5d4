import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import ts from "typescript";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import manifest from "../../package.json";
import { entries, root } from "../../scripts/entries.js";
import { typedAdapters } from "./adapters.js";
import { countTo42, createConsumer, peers, run } from "./consumer.js";

const consumer = createConsumer();
const tarball = join(consumer.folder, `holdfast-${manifest.version}.tgz`);
const installed = join(consumer.folder, "node_modules/holdfast");
const specifiers = entries.map(({ specifier }) => specifier);
const formats = ["esm", "cjs"] as const;

const read = (file: string) => readFileSync(join(installed, file), "utf8");
const shipped = (pattern: RegExp) =>
  readdirSync(installed, { recursive: true, encoding: "utf8" }).filter((file) => pattern.test(file));
const exportedNames = (names: string[]) => `
  const exported = {};
  for (const name of ${JSON.stringify(names)}) exported[name] = Object.keys(await load(name)).sort();
  return exported;`;

beforeAll(async () => {
  await run(root, "npm", "pack", "--pack-destination", consumer.folder);
  await consumer.install(tarball);
});
afterAll(consumer.remove);

describe("the packed files", () => {
  test("satisfy publint", async () => {
    const { messages, pkg } = await publint({ pkgDir: installed, pack: false, level: "warning" });
    expect(messages.map((message) => formatMessage(message, pkg, { color: false }))).toEqual([]);
  });

  test("have the right types under every module resolution", async () => {
    expect(await run(root, "npx", "attw", "--format", "ascii", tarball)).toContain("No problems found");
  });

  test("hold the licence and no tests", () => {
    expect(read("LICENSE")).toContain("MIT License");
    expect(shipped(/\.test[.-]/)).toEqual([]);
  });

  test("define StorageError once in each format", () => {
    const defining = shipped(/\.c?js$/).filter((file) =>
      /class StorageError|StorageError = class/.test(read(file)),
    );
    expect(defining.sort()).toEqual(["dist/core/errors.cjs", "dist/core/errors.js"]);
  });

  test("are strict in CommonJS too", () => {
    const sloppy = shipped(/\.cjs$/).filter((file) => !/^("use client";\s*)?"use strict"/.test(read(file)));
    expect(sloppy).toEqual([]);
  });

  test('say "use client" wherever CommonJS imports React, and not in the root entry', () => {
    const scripts = shipped(/\.cjs$/);
    const client = scripts.filter((file) => /^("use strict";\s*)?"use client"/.test(read(file)));
    const usingReact = scripts.filter((file) => /require\("react"\)/.test(read(file)));
    expect(client).toEqual(expect.arrayContaining([...usingReact, "dist/react/index.cjs"]));
    expect(
      client.filter((file) => !/^dist\/(react|bindings\/react|compat\/react-mnemonic)\//.test(file)),
    ).toEqual([]);
  });

  test("draw no warning from a user's esbuild", async () => {
    const contents = specifiers.map((name, index) => `export * as entry${index} from "${name}";`).join("\n");
    const { warnings } = await build({
      stdin: { contents, resolveDir: consumer.folder },
      external: peers,
      bundle: true,
      write: false,
      logLevel: "silent",
    });
    expect(warnings.map(({ text }) => text)).toEqual([]);
  });

  test("leave NODE_ENV to the user's bundler", async () => {
    const size = async (mode: string) => {
      const { outputFiles } = await build({
        stdin: { contents: 'export { createStore } from "holdfast";', resolveDir: consumer.folder },
        define: { "process.env.NODE_ENV": JSON.stringify(mode) },
        bundle: true,
        minify: true,
        write: false,
      });
      return outputFiles[0].text.length;
    };
    expect(await size("production")).toBeLessThan(await size("development"));
  });
});

describe.each(formats)("without any peer, as %s", (format) => {
  test("stores a value", async () => {
    expect(await consumer.evaluate(format, countTo42)).toBe(42);
  });

  test("every entry that is not for a framework or a state library loads", async () => {
    expect(peers.filter((name) => existsSync(join(consumer.folder, "node_modules", name)))).toEqual([]);
    const plain = specifiers.filter((name) => !/react|vue|svelte|zustand|redux|pinia|jotai/.test(name));
    expect(Object.keys(await consumer.evaluate(format, exportedNames(plain)))).toEqual(plain);
  });

  test("another entry throws the root's StorageError, and its codec works", async () => {
    const result = await consumer.evaluate(
      format,
      `const { StorageError } = await load("holdfast");
      const { rich } = await load("holdfast/codecs");
      try {
        rich.encode(() => {});
      } catch (error) {
        return [error instanceof StorageError, rich.decode(rich.encode(new Set([7]))).has(7)];
      }`,
    );
    expect(result).toEqual([true, true]);
  });
});

describe("the drop-ins", () => {
  test("give require() what their originals gave", async () => {
    const result = await consumer.evaluate(
      "cjs",
      `const [locsync, Storages, persistme, fantaptik] = ["locsync", "js-storage", "persistme", "fantaptik"]
        .map((name) => require("holdfast/compat/" + name));
      return [locsync.name, Storages.localStorage.get("a"), persistme.LZString.compress("1"), Object.keys(fantaptik)];`,
    );
    expect(result).toEqual(["locsync", null, "\u2310", ["LocalStorage"]]);
  });

  test("have types to match", async () => {
    consumer.write(
      "drop-ins.cts",
      `import locsync = require("holdfast/compat/locsync");
      import Storages = require("holdfast/compat/js-storage");
      import imported, { type Schema } from "holdfast/compat/locsync";
      const schema: Schema = { a: "1" };
      const store: Storages.Store = Storages.localStorage;
      imported(schema);
      // @ts-expect-error
      locsync({ a: store.keys() });`,
    );
    const options = ["--strict", "--noEmit", "--module", "nodenext", "drop-ins.cts"];
    expect(await run(consumer.folder, join(root, "node_modules/.bin/tsc"), ...options)).toBe("");
  });

  test("ship their script-tag builds", () => {
    expect(readdirSync(join(installed, "dist/script")).sort()).toEqual(
      ["fantaptik", "js-storage", "locsync", "persistme"].map((name) => `${name}.min.js`),
    );
  });
});

describe("with its peers", () => {
  beforeAll(() => consumer.lend(...peers, "react-dom", "@types/react"));

  test("every entry loads without a window, with the same names in both formats", async () => {
    const esm = await consumer.evaluate("esm", exportedNames(specifiers));
    expect(esm["holdfast/svelte"]).toEqual(["stored"]);
    // Svelte itself comes as ES modules only.
    const required = specifiers.filter((name) => name !== "holdfast/svelte");
    const cjs = await consumer.evaluate("cjs", exportedNames(required));
    for (const name of required) {
      expect(esm[name], name).not.toEqual([]);
      // require() gives a lone default export itself.
      if (esm[name].join() !== "default") expect(cjs[name], name).toEqual(esm[name]);
    }
  });

  test.each(formats)("React renders a key on the server, as %s", async (format) => {
    const html = await consumer.evaluate(
      format,
      `const { createStore } = await load("holdfast");
      const { useStored } = await load("holdfast/react");
      const { createElement } = await load("react");
      const { renderToString } = await load("react-dom/server");
      const theme = createStore("app").key("theme", { default: "light" });
      return renderToString(createElement(() => createElement("p", null, useStored(theme)[0])));`,
    );
    expect(html).toBe("<p>light</p>");
  });

  // Apart, since each format declares Pinia's `persist` option, which a program may do only once. So does the original.
  test.each(["mts", "cts"])(
    "the declarations of every entry compile, and carry the types, in .%s",
    (ending) => {
      const source = `${specifiers.map((name, index) => `import type * as entry${index} from "${name}";`).join("\n")}
      import { createStore } from "holdfast";
      import { useStored } from "holdfast/react";
      const [count, setCount] = useStored(createStore("app").key("count", { default: 0 }));
      setCount(count + 1);
      // @ts-expect-error
      setCount("1");
      ${typedAdapters}`;
      consumer.write(`types.${ending}`, source);
      const files = [join(consumer.folder, `types.${ending}`)];
      const program = ts.createProgram(files, { strict: true, module: ts.ModuleKind.NodeNext, types: [] });
      // Not the peers' own declarations, which name packages that are not installed.
      const ours = program
        .getSourceFiles()
        .filter(({ fileName }) => fileName.includes(basename(consumer.folder)));
      expect(ours.length).toBeGreaterThan(2 * specifiers.length);
      const errors = ours.flatMap((file) => program.getSemanticDiagnostics(file));
      expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe("");
    },
  );
});
