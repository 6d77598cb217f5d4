// One budget for each entry point, in gzipped bytes, with its dependencies. See docs/benchmark.md.
import { entries } from "./scripts/entries.js";

const fileOf = (specifier) => `dist/${entries.find((entry) => entry.specifier === specifier).name}.js`;

/** Everything that the entry point exports. */
const wholeEntries = {
  holdfast: 15900,
  "holdfast/react": 1650,
  "holdfast/vue": 5750,
  "holdfast/svelte": 5800,
  "holdfast/schema": 5450,
  "holdfast/codecs": 5400,
  "holdfast/compress": 6950,
  "holdfast/indexeddb": 3450,
  "holdfast/cookie": 5500,
  "holdfast/unstorage": 2250,
  "holdfast/remote": 5500,
  "holdfast/remote/server": 6450,
  "holdfast/server": 4400,
  "holdfast/objects": 10150,
  "holdfast/collection": 18950,
  "holdfast/devtools": 17650,
  "holdfast/testing": 17100,
  "holdfast/zustand": 23250,
  "holdfast/redux": 22200,
  "holdfast/pinia": 23350,
  "holdfast/jotai": 22350,
  "holdfast/compat/locsync": 2000,
  "holdfast/compat/synced-web-settings": 2800,
  "holdfast/compat/storagesync": 3250,
  "holdfast/compat/web-browser-storage": 3200,
  "holdfast/compat/web-browser-storage/cache": 1800,
  "holdfast/compat/fantaptik": 1850,
  "holdfast/compat/persistme": 3850,
  "holdfast/compat/js-storage": 5200,
  "holdfast/compat/react-mnemonic": 12900,
  "holdfast/compat/react-mnemonic/core": 9800,
  "holdfast/compat/react-mnemonic/schema": 12900,
  "holdfast/compat/react-mnemonic/optional": 900,
  "holdfast/compat/react-mnemonic/bootstrap": 3450,
};

const typicalImports = [
  ["createStore and useStored", { holdfast: "{ createStore }", "holdfast/react": "{ useStored }" }, 15300],
  [
    "react-mnemonic: provider and hook",
    { "holdfast/compat/react-mnemonic/core": "{ MnemonicProvider, useMnemonicKey }" },
    // 15% over the original, as is the next.
    10445,
  ],
  [
    "react-mnemonic: with registry, builder and migrations",
    {
      "holdfast/compat/react-mnemonic/schema":
        "{ MnemonicProvider, useMnemonicKey, createSchemaRegistry, defineKeySchema, defineMigration, mnemonicSchema }",
    },
    12565,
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
