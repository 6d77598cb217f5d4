// @vitest-environment jsdom
// Compiles and runs each ts and tsx block of the manual. For one page: npx vitest run test/docs -t docs/api.md
import "fake-indexeddb/auto";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { IDBFactory } from "fake-indexeddb";
import { afterAll, describe, expect, test, vi } from "vitest";
import { root } from "../scripts/entries.js";
import { brokenLinks, type Example, examplesOf, typeChecker } from "./support/manual.js";

// Inside the project, so that the examples find its packages.
const folder = join(root, ".cache", `examples-${crypto.randomUUID()}`);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const docs = readdirSync(join(root, "docs"), { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".md"))
  .map((file) => `docs/${file}`);
const pages = ["README.md", "CONTRIBUTING.md", "llms.txt", ...docs].filter((page) =>
  existsSync(join(root, page)),
);
const examples = pages.flatMap((page) => examplesOf(page, folder));

const faultyPage = [
  "# A `good` heading",
  "```ts",
  'const count: number = "1";',
  'throw new Error("ran");',
  "```",
  "```ts fragment",
  "key.get(): T",
  "```",
  "[a](LICENSE) [b](#a-good-heading) [c](https://example.com) [d](missing.md) [e](#missing) ![f](missing.png)",
].join("\n");
const faultyExamples = examplesOf("faulty.md", folder, faultyPage);

const typeErrors = typeChecker([...examples, ...faultyExamples]);

/** Runs an example as a first visit: fresh modules, empty storage, and a page with #root and #app. */
async function run({ file, code }: Example) {
  vi.resetModules();
  localStorage.clear();
  sessionStorage.clear();
  globalThis.indexedDB = new IDBFactory();
  for (const cookie of document.cookie.split("; ")) document.cookie = `${cookie}; path=/; max-age=0`;
  document.body.innerHTML = '<div id="root"></div><div id="app"></div>';
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, code);
  await import(/* @vite-ignore */ file);
  // Lets queued writes and renders end, so that they do not reach the next example.
  await new Promise((resolve) => setTimeout(resolve));
}

describe("the manual", () => {
  for (const example of examples) {
    test(`${example.place} compiles and runs`, async () => {
      expect(typeErrors(example)).toEqual([]);
      await run(example);
    });
  }

  test.each(pages)("the links of %s resolve", (page) => {
    expect(brokenLinks(page)).toEqual([]);
  });
});

describe("these checks", () => {
  test("skip fragments, and report a type error at its line of the page", () => {
    expect(faultyExamples.map(typeErrors)).toEqual([[expect.stringMatching(/:3: Type 'string'/)]]);
  });

  test("fail on an example that throws", async () => {
    await expect(run(faultyExamples[0])).rejects.toThrow("ran");
  });

  test("find links to missing files and headings", () => {
    expect(brokenLinks("faulty.md", faultyPage)).toEqual(["missing.md", "#missing", "missing.png"]);
  });
});
