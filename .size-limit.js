// One budget for each entry point, in gzipped bytes, with its dependencies. See docs/benchmark.md.
import { entries } from "./scripts/entries.js";

const fileOf = (specifier) => `dist/${entries.find((entry) => entry.specifier === specifier).name}.js`;

/** Everything that the entry point exports. */
const wholeEntries = {
  holdfast: 21650,
  "holdfast/key": 14350,
  "holdfast/react": 1750,
  "holdfast/vue": 6950,
  "holdfast/svelte": 6900,
  "holdfast/schema": 5550,
  "holdfast/codecs": 5400,
  "holdfast/compress": 6950,
  "holdfast/indexeddb": 3550,
  "holdfast/cookie": 5700,
  "holdfast/unstorage": 2450,
  "holdfast/remote": 8000,
  "holdfast/offline": 20000,
  "holdfast/remote/server": 10300,
  "holdfast/server": 4500,
  "holdfast/objects": 7900,
  "holdfast/collection": 26300,
  "holdfast/devtools": 20300,
  "holdfast/testing": 22400,
  "holdfast/zustand": 32000,
  "holdfast/redux": 30100,
  "holdfast/pinia": 32050,
  "holdfast/jotai": 31000,
  "holdfast/compat/locsync": 2000,
  "holdfast/compat/synced-web-settings": 2850,
  "holdfast/compat/storagesync": 3350,
  "holdfast/compat/web-browser-storage": 3200,
  "holdfast/compat/web-browser-storage/cache": 1950,
  "holdfast/compat/fantaptik": 1850,
  "holdfast/compat/persistme": 3850,
  "holdfast/compat/js-storage": 5250,
  "holdfast/compat/react-mnemonic": 13250,
  "holdfast/compat/react-mnemonic/core": 10250,
  "holdfast/compat/react-mnemonic/schema": 13250,
  "holdfast/compat/react-mnemonic/optional": 850,
  "holdfast/compat/react-mnemonic/bootstrap": 3900,
};

const typicalImports = [
  ["createStore and useStored", { holdfast: "{ createStore }", "holdfast/react": "{ useStored }" }, 20650],
  ["storedKey and useStored", { "holdfast/key": "{ storedKey }", "holdfast/react": "{ useStored }" }, 14650],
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
