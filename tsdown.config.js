import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { defineConfig } from "tsdown";
import { entries } from "./scripts/entries.js";
import { scriptTagBuilds } from "./scripts/script-tags.js";
import { clientBanners, clientBoundaries } from "./scripts/use-client.js";

// require() cannot load these before Node 20.19, or in Jest, so the CommonJS build carries a copy.
const esmOnly = ["cookie-es", "devalue"];

/** require() gives a lone default export itself, so its CommonJS types must say `export =`. */
function declareExportEquals({ options }) {
  // A namespace may share a constant's name only if it holds types alone, which re-exports do not count as.
  const rewrite = (_, list, value) => {
    const types = list.split(", ").map((name) => name.replace("type ", ""));
    return [
      ...types.map((name) => `type ${name}$ = ${name};`),
      `declare namespace ${value} {`,
      ...types.map((name) => `  type ${name} = ${name}$;`),
      `}\nexport = ${value};\n`,
    ].join("\n");
  };
  for (const name of ["locsync", "js-storage"]) {
    const file = join(options.outDir, "compat", name, "index.d.cts");
    writeFileSync(file, readFileSync(file, "utf8").replace(/export \{ (.*), (\w+) as default \};/, rewrite));
  }
}

// One output file for each source file: every entry point shares them, so each class and cache exists
// once, and a user's bundler drops whole files that it does not need.
const library = {
  entry: Object.fromEntries(entries.map(({ name, source }) => [name, source])),
  unbundle: true,
  root: "src",
  // Unlike "browser", this leaves process.env.NODE_ENV to the user's bundler.
  platform: "neutral",
  target: "es2022",
  dts: true,
  fixedExtension: false,
  report: false,
  checks: { pluginTimings: false, mixedExports: false },
  // An inlined constant leaves a bare import behind, of which esbuild warns every user.
  inputOptions: { optimization: { inlineConst: false } },
};

export default defineConfig([
  { ...library, format: "esm", plugins: [clientBoundaries] },
  {
    ...library,
    format: "cjs",
    plugins: [clientBanners],
    hooks: { "build:done": declareExportEquals },
    deps: { alwaysBundle: esmOnly, onlyBundle: false },
    copy: esmOnly.map((name) => ({ from: `node_modules/${name}/LICENSE`, to: `dist/vendor/${name}` })),
    outputOptions(options) {
      const pattern = options.entryFileNames;
      // npm would leave a folder named node_modules out of the package.
      const entryFileNames = (chunk) =>
        (typeof pattern === "function" ? pattern(chunk) : pattern).replace(
          "[name]",
          chunk.name.replace(/^.*node_modules\//, "vendor/"),
        );
      return { ...options, entryFileNames, strict: true };
    },
  },
  ...scriptTagBuilds("dist"),
]);
