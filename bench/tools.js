import { join } from "node:path";
import { runnerImport } from "vite";
import { root } from "../scripts/entries.js";

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Three significant digits. */
export const figure = (number) =>
  Number(number.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: 4 });

/** Prints a Markdown table. */
export function printTable(head, rows) {
  const line = (cells) =>
    `| ${cells.map((cell) => (typeof cell === "number" ? figure(cell) : cell)).join(" | ")} |`;
  console.log(`\n${[head, head.map(() => "---"), ...rows].map(line).join("\n")}\n`);
}

/** Imports a TypeScript module of the tests. */
export const load = async (path) => (await runnerImport(join(root, path))).module;

export async function inBrowser(engine, work) {
  const { Browser } = await load("test/browser/harness/browser.ts");
  const browser = new Browser(engine);
  try {
    await browser.start();
    return await work(browser);
  } finally {
    await browser.close();
  }
}
