import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { entries, root } from "../scripts/entries.js";

const read = (file) => readFileSync(join(root, file), "utf8");
const llms = read("llms.txt");

test("llms.txt lists the README's pages, which are all that there are", () => {
  const pages = [...read("README.md").matchAll(/^\| (\[.*?\]\(docs\/(.*?)\)) \| (.*) \|$/gm)];
  expect(llms.split("## Docs\n\n")[1]).toBe(
    pages.map(([, link, , about]) => `- ${link}: ${about}\n`).join(""),
  );
  const files = readdirSync(join(root, "docs")).filter((file) => file.endsWith(".md"));
  expect(pages.map(([, , file]) => file).sort()).toEqual(files.sort());
});

// This also pins the native API: a name that is exported is kept for good.
test.each(entries.filter(({ specifier }) => !specifier.includes("/compat/")))(
  "llms.txt names exactly the exports of $specifier",
  async ({ specifier, source }) => {
    const line = llms.split("\n").find((line) => line.startsWith(`- \`${specifier}\`: `));
    const named = line.split(": ")[1].replaceAll("`", "").split(", ");
    expect(named.sort()).toEqual(Object.keys(await import(join(root, source))).sort());
  },
);
