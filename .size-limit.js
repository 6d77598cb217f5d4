// One budget for each entry point, in gzipped bytes, with its dependencies. See docs/benchmark.md.
import { entries } from "./scripts/entries.js";

const fileOf = (specifier) => `dist/${entries.find((entry) => entry.specifier === specifier).name}.js`;

/** Everything that the entry point exports. */
const wholeEntries = {
  holdfast: 99000,
  "holdfast/react": 99000,
  "holdfast/vue": 99000,
  "holdfast/schema": 99000,
  "holdfast/codecs": 99000,
  "holdfast/compress": 99000,
  "holdfast/indexeddb": 99000,
  "holdfast/cookie": 99000,
  "holdfast/unstorage": 99000,
  "holdfast/server": 99000,
  "holdfast/objects": 99000,
  "holdfast/devtools": 99000,
  "holdfast/testing": 99000,
  "holdfast/compat/locsync": 99000,
  "holdfast/compat/synced-web-settings": 99000,
  "holdfast/compat/storagesync": 99000,
  "holdfast/compat/web-browser-storage": 99000,
  "holdfast/compat/web-browser-storage/cache": 99000,
  "holdfast/compat/fantaptik": 99000,
  "holdfast/compat/persistme": 99000,
  "holdfast/compat/js-storage": 99000,
  "holdfast/compat/react-mnemonic": 99000,
  "holdfast/compat/react-mnemonic/core": 99000,
  "holdfast/compat/react-mnemonic/schema": 99000,
  "holdfast/compat/react-mnemonic/optional": 99000,
  "holdfast/compat/react-mnemonic/bootstrap": 99000,
};

const typicalImports = [
  ["createStore and useStored", { holdfast: "{ createStore }", "holdfast/react": "{ useStored }" }, 99000],
  [
    "react-mnemonic: provider and hook",
    { "holdfast/compat/react-mnemonic/core": "{ MnemonicProvider, useMnemonicKey }" },
    9083,
  ],
  [
    "react-mnemonic: with registry, builder and migrations",
    {
      "holdfast/compat/react-mnemonic/schema":
        "{ MnemonicProvider, useMnemonicKey, createSchemaRegistry, defineKeySchema, defineMigration, mnemonicSchema }",
    },
    10926,
  ],
];

const check = (name, imports, bytes) => {
  if (!bytes) throw new Error(`${name} has no budget`);
  return {
    name,
    import: Object.fromEntries(
      Object.entries(imports).map(([specifier, names]) => [fileOf(specifier), names]),
    ),
    limit: `${bytes} B`,
    gzip: true,
    modifyEsbuildConfig: (config) => ({
      ...config,
      format: "esm",
      define: { "process.env.NODE_ENV": '"production"' },
    }),
  };
};

export default [
  ...typicalImports.map((row) => check(...row)),
  ...entries.map(({ specifier }) => check(specifier, { [specifier]: "*" }, wholeEntries[specifier])),
];
