// The react-mnemonic drop-in as a build sees it: esbuild's alias, the sizes, and a server.
// The other bundlers are in package/react-mnemonic-alias.test.ts.
import { mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import * as esbuild from "esbuild";
import { JSDOM } from "jsdom";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { root } from "../scripts/entries.js";
import { recallMnemonic } from "../src/compat/react-mnemonic/bootstrap.js";
import { MnemonicProvider, useMnemonicKey } from "../src/compat/react-mnemonic/index.js";

const DROP_IN = "holdfast/compat/react-mnemonic";

const APP = `
  import { createElement, StrictMode, version } from "react";
  import { createRoot } from "react-dom/client";
  import { useMnemonicKey } from "react-mnemonic";
  import { recallMnemonic } from "react-mnemonic/bootstrap";
  import { MnemonicProvider } from "react-mnemonic/core";
  import { useMnemonicKeyOptional } from "react-mnemonic/optional";
  import { defineMnemonicKey } from "react-mnemonic/schema";

  const key = defineMnemonicKey("k", { defaultValue: 0, reconcile: (n) => n + 1 });
  const bootstrap = recallMnemonic({ namespace: "app", keys: [key] });
  function App() {
    const { value, status } = useMnemonicKey(key);
    const other = useMnemonicKeyOptional("k", { defaultValue: 0 });
    return [parseInt(version), bootstrap.values.k, value, other.value, status.state].join();
  }
  const provider = createElement(MnemonicProvider, { namespace: "app", bootstrap }, createElement(App));
  createRoot(document.querySelector("p")).render(createElement(StrictMode, null, provider));
`;

describe("one bundler alias", () => {
  const folder = mkdtempSync(join(tmpdir(), "holdfast-alias-"));
  const modules = join(folder, "node_modules");
  const entry = join(folder, "app.js");
  afterAll(() => rmSync(folder, { recursive: true }));

  // The package under its real `exports`, one output file for each source file as in the build.
  beforeAll(async () => {
    const sources = readdirSync(join(root, "src"), { recursive: true }).filter((file) =>
      /^(core|drivers|features.schema|compat.react-mnemonic).[^.]+\.ts$/.test(file),
    );
    await esbuild.build({
      entryPoints: sources.map((file) => join(root, "src", file)),
      outdir: join(modules, "holdfast/dist"),
    });
    writeFileSync(join(modules, "holdfast/package.json"), readFileSync(join(root, "package.json")));
    for (const name of ["react", "react-dom"])
      symlinkSync(join(root, "node_modules", name), join(modules, name));
    writeFileSync(entry, APP);
  });

  async function expectToRun(script, react) {
    const { window } = new JSDOM("<p></p>", { url: "http://localhost", runScripts: "outside-only" });
    window.localStorage.setItem("app.k", '{"version":0,"payload":"1"}');
    window.eval(script);
    await expect.poll(() => window.document.body.textContent).toBe(`${react},2,2,2,saved`);
    expect(window.localStorage.getItem("app.k")).toBe('{"version":0,"payload":"2"}');
    window.close();
  }

  test("reaches all five entries in esbuild, with React 18", async () => {
    const react18 = (name) => [name, join(root, "test/browser/harness/react-18/node_modules", name)];
    const { outputFiles } = await esbuild.build({
      absWorkingDir: folder,
      entryPoints: [entry],
      bundle: true,
      write: false,
      alias: { "react-mnemonic": DROP_IN, ...Object.fromEntries(["react", "react-dom"].map(react18)) },
    });
    await expectToRun(outputFiles[0].text, 18);
  });
});

describe("a production bundle", () => {
  async function bundle(names, from) {
    const { outputFiles } = await esbuild.build({
      stdin: { contents: `export ${names} from "${from}"`, resolveDir: root },
      bundle: true,
      minify: true,
      write: false,
      format: "esm",
      external: ["react", "react/jsx-runtime"],
      define: { "process.env.NODE_ENV": '"production"' },
    });
    return outputFiles[0].text;
  }
  const ourBundle = (names, entry) => bundle(names, `./src/compat/react-mnemonic/${entry}.ts`);

  test.each([
    ["core", "{ MnemonicProvider, useMnemonicKey }"],
    [
      "schema",
      "{ MnemonicProvider, useMnemonicKey, createSchemaRegistry, mnemonicSchema, defineKeySchema, defineMigration }",
    ],
    ["optional", "*"],
    ["bootstrap", "*"],
  ])("of /%s is within 15% of the original's", async (entry, names) => {
    const texts = [await ourBundle(names, entry), await bundle(names, `react-mnemonic/${entry}`)];
    const [ours, original] = texts.map((text) => gzipSync(text, { level: 9 }).length);
    expect(ours).toBeLessThanOrEqual(original * 1.15);
  });

  test("carries only what its entry needs", async () => {
    expect(await ourBundle("*", "schema")).toMatch(/minLength.*"react"|"react".*minLength/s);
    expect(await ourBundle("*", "core")).not.toMatch(/minLength|conflicting options|indexedDB/);
    expect(await ourBundle("*", "bootstrap")).not.toContain('"react"');
  });
});

test("a server, which has no window, renders and recalls the defaults", () => {
  const key = { key: "k", options: { defaultValue: "default", listenCrossTab: true } };
  // biome-ignore lint/correctness/noComponentHookFactories: it is rendered once
  function Show() {
    const { value, status } = useMnemonicKey(key);
    return `${value} ${status.state}`;
  }
  const app = createElement(
    MnemonicProvider,
    { namespace: "app", enableDevTools: true },
    createElement(Show),
  );
  expect(renderToString(app)).toBe("default loading");
  expect(recallMnemonic({ namespace: "app", keys: [key] })).toEqual({ values: { k: "default" }, raw: {} });
});
