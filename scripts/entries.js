// The package's entry points. The build, the aliases and the check of package.json all read this list.
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = join(fileURLToPath(import.meta.url), "../..");

const sources = [
  "src/index.ts",
  "src/key.ts",
  "src/bindings/react/index.ts",
  "src/bindings/vue/index.ts",
  "src/bindings/svelte/index.ts",
  "src/features/schema/index.ts",
  "src/features/codecs/index.ts",
  "src/features/compress/index.ts",
  "src/drivers/indexeddb/index.ts",
  "src/drivers/cookie/index.ts",
  "src/drivers/unstorage/index.ts",
  "src/drivers/extension/index.ts",
  "src/drivers/remote/index.ts",
  "src/drivers/remote/server/index.ts",
  "src/bindings/server/index.ts",
  "src/features/objects/index.ts",
  "src/features/collection/index.ts",
  "src/features/offline/index.ts",
  "src/tools/devtools/index.ts",
  "src/tools/testing/index.ts",
  "src/adapters/zustand/index.ts",
  "src/adapters/redux/index.ts",
  "src/adapters/pinia/index.ts",
  "src/adapters/jotai/index.ts",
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

/** For src/bindings/react/index.ts: the name "react/index" under dist/, and the specifier "holdfast/react". */
export const entries = sources.map((source) => {
  const name = source.replace(/^src\/((bindings|tools|features|drivers|adapters)\/)?|\.ts$/g, "");
  // React's hooks, which a server component must reach through "use client". See use-client.js.
  const hasHooks = /^(react\/|compat\/react-mnemonic\/(?!bootstrap))/.test(name);
  return { source, name, specifier: `holdfast/${name}`.replace(/\/index$/, ""), hasHooks };
});

/** Vite aliases that resolve "holdfast" and "holdfast/x" to the source. */
export const aliases = entries.map(({ specifier, source }) => ({
  find: new RegExp(`^${specifier}$`),
  replacement: join(root, source),
}));

/** What the `exports` field of package.json must be. */
export const packageExports = {
  ...Object.fromEntries(
    entries.map(({ specifier, name, hasHooks }) => [
      specifier.replace("holdfast", "."),
      {
        ...(hasHooks && { "react-server": { import: `./dist/${name}.server.js` } }),
        import: `./dist/${name}.js`,
        require: `./dist/${name}.cjs`,
      },
    ]),
  ),
  "./package.json": "./package.json",
};
