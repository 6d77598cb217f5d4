import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "svelte/compiler";
import { afterAll } from "vitest";
import { root } from "../../scripts/entries.js";

// Inside the project, so that a compiled component finds Svelte.
mkdirSync(join(root, ".cache"), { recursive: true });
const folder = mkdtempSync(join(root, ".cache", "svelte-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Returns the file's path. */
export function write(name, code) {
  writeFileSync(join(folder, name), code);
  return join(folder, name);
}

/** The path of a component of test/browser/pages/, compiled for the "client" or the "server". */
export function compiled(name, generate) {
  const source = readFileSync(join(root, "test/browser/pages", name), "utf8");
  return write(`${name}.${generate}.js`, compile(source, { generate }).js.code);
}
