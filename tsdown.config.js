import { defineConfig } from "tsdown";
import { builtEntries } from "./scripts/entries.js";

// require() cannot load these before Node 20.19, or in Jest, so the CommonJS build carries a copy.
const esmOnly = ["cookie-es", "devalue"];

/** Marks the files that import React, and only those, so that server components can use all the others. */
const useClient = {
  name: "use-client",
  banner: (chunk) =>
    /\.d\.c?ts$/.test(chunk.fileName) || !chunk.imports.includes("react") ? "" : '"use client";',
};

// One output file for each source file: every entry point shares them, so each class and cache exists
// once, and a user's bundler drops whole files that it does not need.
const library = {
  entry: Object.fromEntries(builtEntries.map(({ name, source }) => [name, source])),
  unbundle: true,
  root: "src",
  // Unlike "browser", this leaves process.env.NODE_ENV to the user's bundler.
  platform: "neutral",
  target: "es2022",
  dts: true,
  fixedExtension: false,
  report: false,
  checks: { pluginTimings: false },
  plugins: [useClient],
};

// Another kind of build, such as a script-tag file, is one more item in this list.
export default defineConfig([
  { ...library, format: "esm" },
  {
    ...library,
    format: "cjs",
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
]);
