// One budget for each entry point, in gzipped bytes, with its dependencies. See docs/benchmark.md.
import { entries } from "./scripts/entries.js";

const fileOf = (specifier) => `dist/${entries.find((entry) => entry.specifier === specifier).name}.js`;

/** Everything that the entry point exports. */
const wholeEntries = {
  holdfast: 8700,
  "holdfast/react": 550,
  "holdfast/vue": 900,
  "holdfast/svelte": 900,
  "holdfast/schema": 5200,
  "holdfast/codecs": 5400,
  "holdfast/compress": 6650,
  "holdfast/indexeddb": 2150,
  "holdfast/cookie": 3650,
  "holdfast/unstorage": 1100,
  "holdfast/server": 3750,
  "holdfast/objects": 5100,
  "holdfast/devtools": 13050,
  "holdfast/testing": 9950,
  "holdfast/compat/locsync": 1600,
  "holdfast/compat/synced-web-settings": 2450,
  "holdfast/compat/storagesync": 3000,
  "holdfast/compat/web-browser-storage": 2900,
  "holdfast/compat/web-browser-storage/cache": 1800,
  "holdfast/compat/fantaptik": 1550,
  "holdfast/compat/persistme": 3500,
  "holdfast/compat/js-storage": 4850,
  "holdfast/compat/react-mnemonic": 11750,
  "holdfast/compat/react-mnemonic/core": 8650,
  "holdfast/compat/react-mnemonic/schema": 11750,
  "holdfast/compat/react-mnemonic/optional": 800,
  "holdfast/compat/react-mnemonic/bootstrap": 3250,
};

const typicalImports = [
  ["createStore and useStored", { holdfast: "{ createStore }", "holdfast/react": "{ useStored }" }, 8500],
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
