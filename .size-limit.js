// One budget for each entry point, in gzipped bytes, with its dependencies. See docs/benchmark.md.
import { entries } from "./scripts/entries.js";

const fileOf = (specifier) => `dist/${entries.find((entry) => entry.specifier === specifier).name}.js`;

/** Everything that the entry point exports. */
const wholeEntries = {
  holdfast: 22700,
  "holdfast/key": 14550,
  "holdfast/react": 1850,
  "holdfast/vue": 7750,
  "holdfast/svelte": 7700,
  "holdfast/schema": 5550,
  "holdfast/codecs": 5400,
  "holdfast/compress": 6950,
  "holdfast/indexeddb": 3750,
  "holdfast/cookie": 5750,
  "holdfast/extension": 3550,
  "holdfast/unstorage": 2450,
  "holdfast/remote": 8050,
  "holdfast/offline": 19850,
  "holdfast/remote/server": 10950,
  "holdfast/server": 4550,
  "holdfast/objects": 8100,
  "holdfast/collection": 27200,
  "holdfast/devtools": 21800,
  "holdfast/testing": 23350,
  "holdfast/zustand": 31750,
  "holdfast/redux": 31650,
  "holdfast/pinia": 32350,
  "holdfast/jotai": 30850,
  "holdfast/compat/locsync": 2100,
  "holdfast/compat/synced-web-settings": 2950,
  "holdfast/compat/storagesync": 3400,
  "holdfast/compat/web-browser-storage": 3250,
  "holdfast/compat/web-browser-storage/cache": 1950,
  "holdfast/compat/fantaptik": 1900,
  "holdfast/compat/persistme": 3900,
  "holdfast/compat/js-storage": 5300,
  "holdfast/compat/react-mnemonic": 13250,
  "holdfast/compat/react-mnemonic/core": 10200,
  "holdfast/compat/react-mnemonic/schema": 13250,
  "holdfast/compat/react-mnemonic/optional": 900,
  "holdfast/compat/react-mnemonic/bootstrap": 3900,
};

const typicalImports = [
  ["createStore and useStored", { holdfast: "{ createStore }", "holdfast/react": "{ useStored }" }, 21750],
  ["storedKey and useStored", { "holdfast/key": "{ storedKey }", "holdfast/react": "{ useStored }" }, 14950],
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
