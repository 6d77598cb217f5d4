// The package's entry points. The build, the aliases and the check of package.json all read this list.
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = join(fileURLToPath(import.meta.url), "../..");

const sources = [
  "src/index.ts",
  "src/react/index.ts",
  "src/vue/index.ts",
  "src/schema/index.ts",
  "src/codecs/index.ts",
  "src/compress/index.ts",
  "src/indexeddb/index.ts",
  "src/cookie/index.ts",
  "src/unstorage/index.ts",
  "src/server/index.ts",
  "src/objects/index.ts",
  "src/devtools/index.ts",
  "src/testing/index.ts",
  "src/compat/locsync/index.ts",
  "src/compat/synced-web-settings/index.ts",
  "src/compat/storagesync/index.ts",
  "src/compat/web-browser-storage/index.ts",
  "src/compat/web-browser-storage/cache.ts",
  "src/compat/fantaptik/index.ts",
  "src/compat/persistme/index.ts",
  "src/compat/js-storage/index.ts",
  "src/compat/react-mnemonic/index.ts",
  "src/compat/react-mnemonic/core.ts",
  "src/compat/react-mnemonic/schema.ts",
  "src/compat/react-mnemonic/optional.ts",
  "src/compat/react-mnemonic/bootstrap.ts",
];

/** For src/react/index.ts: the name "react/index" under dist/, and the specifier "holdfast/react". */
export const entries = sources.map((source) => {
  const name = source.replace(/^src\/|\.ts$/g, "");
  return { source, name, specifier: `holdfast/${name}`.replace(/\/index$/, "") };
});

/** Vite aliases that resolve "holdfast" and "holdfast/x" to the source. */
export const aliases = entries.map(({ specifier, source }) => ({
  find: new RegExp(`^${specifier}$`),
  replacement: join(root, source),
}));

/** What the `exports` field of package.json must be. */
export const packageExports = {
  ...Object.fromEntries(
    entries.map(({ specifier, name }) => [
      specifier.replace("holdfast", "."),
      { import: `./dist/${name}.js`, require: `./dist/${name}.cjs` },
    ]),
  ),
  "./package.json": "./package.json",
};
