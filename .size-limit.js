// One budget for each entry point, in gzipped bytes, with its dependencies. See docs/benchmark.md.
import { entries } from "./scripts/entries.js";

const fileOf = (specifier) => `dist/${entries.find((entry) => entry.specifier === specifier).name}.js`;

/** Everything that the entry point exports. */
const wholeEntries = {
  holdfast: 16950,
  "holdfast/key": 12500,
  "holdfast/react": 1650,
  "holdfast/vue": 5750,
  "holdfast/svelte": 5800,
  "holdfast/schema": 5550,
  "holdfast/codecs": 5400,
  "holdfast/compress": 6950,
  "holdfast/indexeddb": 3550,
  "holdfast/cookie": 5700,
  "holdfast/unstorage": 2450,
  "holdfast/remote": 6150,
  "holdfast/remote/server": 6950,
  "holdfast/server": 4500,
  "holdfast/objects": 10450,
  "holdfast/collection": 21950,
  "holdfast/devtools": 22600,
  "holdfast/testing": 17650,
  "holdfast/zustand": 28700,
  "holdfast/redux": 26700,
  "holdfast/pinia": 28800,
  "holdfast/jotai": 27700,
  "holdfast/compat/locsync": 2000,
  "holdfast/compat/synced-web-settings": 2850,
  "holdfast/compat/storagesync": 3350,
  "holdfast/compat/web-browser-storage": 3200,
  "holdfast/compat/web-browser-storage/cache": 1950,
  "holdfast/compat/fantaptik": 1850,
  "holdfast/compat/persistme": 3800,
  "holdfast/compat/js-storage": 5250,
  "holdfast/compat/react-mnemonic": 13300,
  "holdfast/compat/react-mnemonic/core": 10200,
  "holdfast/compat/react-mnemonic/schema": 13300,
  "holdfast/compat/react-mnemonic/optional": 850,
  "holdfast/compat/react-mnemonic/bootstrap": 3500,
};

const typicalImports = [
  ["createStore and useStored", { holdfast: "{ createStore }", "holdfast/react": "{ useStored }" }, 15900],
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
