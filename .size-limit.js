// One budget for each entry point, in gzipped bytes, with its dependencies. See docs/benchmark.md.
import { entries } from "./scripts/entries.js";

const fileOf = (specifier) => `dist/${entries.find((entry) => entry.specifier === specifier).name}.js`;

/** Everything that the entry point exports. */
const wholeEntries = {
  holdfast: 15900,
  "holdfast/react": 1650,
  "holdfast/vue": 5750,
  "holdfast/svelte": 5750,
  "holdfast/schema": 5450,
  "holdfast/codecs": 5400,
  "holdfast/compress": 6950,
  "holdfast/indexeddb": 3550,
  "holdfast/cookie": 5650,
  "holdfast/unstorage": 2250,
  "holdfast/remote": 5550,
  "holdfast/remote/server": 6450,
  "holdfast/server": 4400,
  "holdfast/objects": 10150,
  "holdfast/collection": 20150,
  "holdfast/devtools": 22250,
  "holdfast/testing": 17150,
  "holdfast/zustand": 23850,
  "holdfast/redux": 22800,
  "holdfast/pinia": 24750,
  "holdfast/jotai": 22950,
  "holdfast/compat/locsync": 1950,
  "holdfast/compat/synced-web-settings": 2750,
  "holdfast/compat/storagesync": 3250,
  "holdfast/compat/web-browser-storage": 3150,
  "holdfast/compat/web-browser-storage/cache": 1800,
  "holdfast/compat/fantaptik": 1800,
  "holdfast/compat/persistme": 3800,
  "holdfast/compat/js-storage": 5150,
  "holdfast/compat/react-mnemonic": 12850,
  "holdfast/compat/react-mnemonic/core": 9800,
  "holdfast/compat/react-mnemonic/schema": 12850,
  "holdfast/compat/react-mnemonic/optional": 900,
  "holdfast/compat/react-mnemonic/bootstrap": 3400,
};

const typicalImports = [
  ["createStore and useStored", { holdfast: "{ createStore }", "holdfast/react": "{ useStored }" }, 15350],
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
