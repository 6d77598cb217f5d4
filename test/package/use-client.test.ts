// "use client" must reach server components, and no other build. scripts/use-client.js tells how.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { entries } from "../../scripts/entries.js";
import { createConsumer } from "./consumer.js";

const consumer = createConsumer();
const forReact = entries.map(({ specifier }) => specifier).filter((name) => name.includes("react"));
const app = forReact
  .map((name, at) => `import * as entry${at} from "${name}"; console.log(entry${at});`)
  .join("\n");

beforeAll(() => {
  consumer.copyBuild();
  consumer.lend("react", "vite");
});
afterAll(consumer.remove);

test("Vite with no plugin warns of an app's own directive, and of none of ours", async () => {
  consumer.write("index.html", '<script type="module" src="/app.js"></script>');
  consumer.write("own.js", '"use client"; console.log(1);');
  consumer.write("app.js", `import "./own.js"; ${app}`);
  const warnings = await consumer.evaluate(
    "esm",
    `const { build, createLogger } = await load("vite");
    const warnings = [];
    const warn = (text) => warnings.push(text);
    await build({ logLevel: "warn", customLogger: { ...createLogger("silent"), warn, warnOnce: warn } });
    return warnings;`,
  );
  expect(warnings).toEqual([expect.stringContaining("own.js")]);
});

test("a server component reaches React only through a boundary, and the rest directly", async () => {
  const boundaries: string[] = [];
  const { metafile } = await build({
    stdin: { contents: app, resolveDir: consumer.folder },
    conditions: ["react-server"],
    bundle: true,
    write: false,
    metafile: true,
    plugins: [
      {
        name: "stop-at-use-client",
        setup: (bundler) =>
          bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
            if (!readFileSync(path, "utf8").startsWith('"use client"')) return undefined;
            boundaries.push(path);
            return { contents: "module.exports = {};" };
          }),
      },
    ],
  });
  const files = Object.keys(metafile.inputs);
  expect(boundaries).toHaveLength(entries.filter(({ hasHooks }) => hasHooks).length);
  expect(files.filter((file) => file.includes("node_modules/react/"))).toEqual([]);
  expect(files.map((file) => basename(file))).toEqual(
    expect.arrayContaining(["descriptor.js", "registry.js"]),
  );
});

test("the twins for server components export the very same things", async () => {
  const names = entries.filter(({ hasHooks }) => hasHooks).map(({ name }) => name);
  const differing = await consumer.evaluate(
    "esm",
    `const differing = [];
    for (const name of ${JSON.stringify(names)}) {
      const path = "./node_modules/holdfast/dist/" + name;
      const [plain, twin] = [await load(path + ".js"), await load(path + ".server.js")];
      differing.push(Object.keys({ ...plain, ...twin }).filter((key) => plain[key] !== twin[key]));
    }
    return differing;`,
  );
  expect(differing).toEqual(names.map(() => []));
});
