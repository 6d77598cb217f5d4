// The manual's alias recipes, word for word, in an app that has the original installed too.
// It uses the built package: run `npm run build` first.
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { JSDOM } from "jsdom";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import webpack from "webpack";
import { root } from "../../scripts/entries.js";

const manual = readFileSync(join(root, "docs/react-mnemonic.md"), "utf8");
/** The text of each block that starts with a config file's name, by that name. */
const recipes = Object.fromEntries(
  [...manual.matchAll(/```js\n(\/\/ (\w+\.config\.js)\n[^`]+)```/g)].map(([, text, name]) => [name, text]),
);

const SAMPLES = {
  "": "useMnemonicKey",
  "/core": "MnemonicProvider",
  "/schema": "createSchemaRegistry",
  "/optional": "useMnemonicKeyOptional",
  "/bootstrap": "recallMnemonic",
};

/** A module that exports one function of each entry point, and a list of them all. */
function entriesFrom(library: string) {
  const imports = Object.entries(SAMPLES).map(
    ([path, name]) => `import { ${name} } from "${library}${path}";`,
  );
  const names = Object.values(SAMPLES);
  return `${imports.join("\n")}\nexport const samples = [${names}];\nexport { ${names} };`;
}

const FILES = {
  ...recipes,
  "package.json": '{ "type": "module" }',
  // Or Next takes the project's tsconfig.json, whose paths lead to the source.
  "jsconfig.json": '{ "compilerOptions": { "paths": {} } }',
  "node_modules/some-widgets/package.json":
    '{ "name": "some-widgets", "type": "module", "exports": "./index.js" }',
  "node_modules/some-widgets/index.js": `${entriesFrom("react-mnemonic")}
    export const Widget = () => useMnemonicKey("k", { defaultValue: "default" }).value;`,
  "aliased.js": entriesFrom("react-mnemonic"),
  "direct.js": entriesFrom("holdfast/compat/react-mnemonic"),
  "root.js": `"use client";
    import { createElement } from "react";
    import * as widgets from "some-widgets";
    import * as aliased from "./aliased.js";
    import * as direct from "./direct.js";

    const count = ({ samples }) => samples.filter((sample) => direct.samples.includes(sample)).length;
    export default function Root() {
      const counts = createElement("b", null, "app " + count(aliased) + ", dependency " + count(widgets));
      return createElement(aliased.MnemonicProvider, { namespace: "app" }, counts, createElement(widgets.Widget));
    }`,
  "client.js": `import { createElement } from "react";
    import { createRoot } from "react-dom/client";
    import Root from "./root.js";
    createRoot(document.querySelector("p")).render(createElement(Root));`,
  "server.js": `import { createElement } from "react";
    import { renderToString } from "react-dom/server";
    import Root from "./root.js";
    export const html = renderToString(createElement(Root));`,
  "app/layout.js": "export default ({ children }) => <html><body>{children}</body></html>;",
  "app/page.js": 'import Root from "../root.js"; export default () => <Root />;',
  "pages/paged.js": 'import Root from "../root.js"; export default () => <Root />;',
};

/** All five entry points are the drop-in's, and the dependency's hook has found the app's provider. */
const rendered = (value: string) => `<b>app 5, dependency 5</b>${value}`;

// Inside the project, so that it finds the tools, and Turbopack follows the links.
const folder = join(root, ".cache", `alias-${randomUUID()}`);
const example = join(root, "examples/next");
const read = (path: string) => readFileSync(join(folder, path), "utf8");

function write(path: string, text: string) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), text);
}

async function node(...args: string[]) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(VITEST.*|TEST|NODE_ENV)$/.test(name));
  const env = { ...Object.fromEntries(inherited), NEXT_TELEMETRY_DISABLED: "1", NO_COLOR: "1" };
  return (await promisify(execFile)(process.execPath, args, { cwd: folder, env })).stdout;
}
const runModule = (code: string) => node("--input-type=module", "--eval", code);

async function expectToRunInPage(script: string) {
  const { window } = new JSDOM("<p></p>", { url: "http://localhost", runScripts: "outside-only" });
  window.localStorage.setItem("app.k", JSON.stringify({ version: 0, payload: '"stored"' }));
  window.eval(script);
  await expect.poll(() => window.document.querySelector("p").innerHTML).toBe(rendered("stored"));
  window.close();
}

beforeAll(async () => {
  if (!existsSync(join(example, "node_modules/next"))) {
    const args = ["install", "--no-save", "--include=dev", "--ignore-scripts"];
    await promisify(execFile)("npm", args, { cwd: example });
  }
  for (const [path, text] of Object.entries(FILES)) write(path, text);
  // Copies, since bundlers treat a linked package as the app's own source.
  const install = (from, to) =>
    cpSync(join(root, from), join(folder, "node_modules", to), { recursive: true });
  for (const part of ["package.json", "dist"]) {
    install(part, `holdfast/${part}`);
    install(`node_modules/react-mnemonic/${part}`, `react-mnemonic/${part}`);
  }
  for (const name of ["next", "react", "react-dom"]) {
    symlinkSync(join(example, "node_modules", name), join(folder, "node_modules", name));
  }
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

describe("the recipe for Vite", () => {
  test("serves a client build", async () => {
    await runModule(`import { build } from "vite";
      const output = { format: "iife", entryFileNames: "client.js" };
      await build({ build: { outDir: "out/vite", minify: false, rollupOptions: { input: "client.js", output } } });`);
    await expectToRunInPage(read("out/vite/client.js"));
  });

  test("serves a server build", async () => {
    const printed = await runModule(`import { build } from "vite";
      await build({ build: { outDir: "out/ssr", ssr: "server.js" } });
      console.log((await import("./out/ssr/server.js")).html);`);
    expect(printed).toContain(rendered("default"));
  });

  test("serves server rendering in development", async () => {
    const printed = await runModule(`import { createServer } from "vite";
      const vite = await createServer({ server: { middlewareMode: true, ws: false, watch: null } });
      console.log((await vite.ssrLoadModule("/server.js")).html);
      await vite.close();`);
    expect(printed).toContain(rendered("default"));
  });

  test("serves Vitest, in Node and in jsdom", async () => {
    // In two parts, or Vitest would take it as meant for this file.
    const PRAGMA = ["@vitest", "environment"].join("-");
    for (const environment of ["node", "jsdom"]) {
      write(
        `${environment}.test.js`,
        `// ${PRAGMA} ${environment}
        import { expect, test } from "vitest";
        import { html } from "./server.js";
        test("renders", () => expect(html).toBe("${rendered("default")}"));`,
      );
    }
    expect(await node(join(root, "node_modules/vitest/vitest.mjs"), "run")).toMatch(/Tests +2 passed \(2\)/);
  });
});

test("the recipe for webpack serves a client build", async () => {
  const recipe = (await import(pathToFileURL(join(folder, "webpack.config.js")).href)).default;
  const output = { path: join(folder, "out/webpack") };
  const app = { context: folder, entry: "./client.js", mode: "development", devtool: false, output };
  // The project's tsconfig.json is not the app's.
  const resolve = { ...recipe.resolve, tsconfig: false };
  const stats = await promisify(webpack)({ ...app, ...recipe, resolve });
  expect(stats.compilation.errors).toEqual([]);
  await expectToRunInPage(read("out/webpack/main.js"));
});

test("the recipe for Turbopack serves both of Next's routers", async () => {
  expect(await node("node_modules/next/dist/bin/next", "build")).toContain("Turbopack");
  expect(read(".next/server/app/index.html")).toContain(rendered("default"));
  expect(read(".next/server/pages/paged.html")).toContain(rendered("default"));
});

test("a hook that is required finds a provider that is imported, as the original's optional one does", async () => {
  const printed = await runModule(`import { createRequire } from "node:module";
    import { createElement } from "react";
    import { renderToString } from "react-dom/server";
    const require = createRequire(process.cwd() + "/");
    async function show(library, Component) {
      const { MnemonicProvider } = await import(library);
      console.log(renderToString(createElement(MnemonicProvider, { namespace: "app" }, createElement(Component))));
    }
    const dropIn = "holdfast/compat/react-mnemonic";
    for (const library of ["react-mnemonic", dropIn])
      await show(library, () => require(library + "/optional").useMnemonicOptional()?.namespace);
    await show(dropIn, () => require(dropIn).useMnemonicKey("k", { defaultValue: "default" }).value);`);
  expect(printed).toBe("app\napp\ndefault\n");
});
