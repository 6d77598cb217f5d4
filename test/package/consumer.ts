import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import manifest from "../../package.json";
import { root } from "../../scripts/entries.js";

export const peers = Object.keys(manifest.peerDependencies);

// A user's shell has neither the test runner's NODE_ENV nor the settings that `npm test` hands down.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(NODE_|VITEST|npm_(?!config_)|npm_config_local_prefix)/.test(name),
  ),
);

/** Resolves to what the command printed, and rejects with that if it fails. */
export function run(cwd: string, command: string, ...args: string[]) {
  return new Promise<string>((resolve, reject) => {
    execFile(command, args, { cwd, env, maxBuffer: 2 ** 26 }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}

/** An empty project outside the checkout. */
export function createConsumer() {
  const folder = mkdtempSync(join(tmpdir(), "holdfast-consumer-"));
  const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
  write("package.json", '{ "name": "consumer", "private": true }');
  return {
    folder,
    write,
    install: (...specs: string[]) =>
      run(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...specs),
    /** Lends it packages from the checkout, which is quicker than installing them. */
    lend(...names: string[]) {
      for (const name of names) {
        const link = join(folder, "node_modules", name);
        mkdirSync(dirname(link), { recursive: true });
        symlinkSync(join(root, "node_modules", name), link, "dir");
      }
    },
    /** Gives it dist/ as it stands, with its dependencies, which is quicker than packing and installing. */
    copyBuild() {
      for (const name of ["dist", "package.json"]) {
        cpSync(join(root, name), join(folder, "node_modules/holdfast", name), { recursive: true });
      }
      this.lend(...Object.keys(manifest.dependencies));
    },
    /** Runs the body of an async function, in which `load` is import() or require(), and gives its result. */
    async evaluate(format: "esm" | "cjs", body: string) {
      const file = format === "esm" ? "probe.mjs" : "probe.cjs";
      write(
        file,
        `const load = async (name) => ${format === "esm" ? "import" : "require"}(name);
        (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`,
      );
      // As in Node before 20.19, and in Jest, where require() cannot load an ES module.
      const flags = process.features.require_module ? ["--no-experimental-require-module"] : [];
      return JSON.parse(await run(folder, process.execPath, ...flags, file));
    },
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}

/** A body for `evaluate` that gives 42. */
export const countTo42 = `
  const { createStore, memoryDriver } = await load("holdfast");
  const driver = memoryDriver();
  const count = createStore("app", { driver }).key("count", { default: 41 });
  count.update((n) => n + 1);
  await count.flush();
  return createStore("app", { driver }).key("count", { default: 0 }).get();`;
