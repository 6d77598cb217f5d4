import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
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

// Isolation makes the clock fine enough: 5 µs.
export const isolated = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Serves a production build on an origin of its own. Returns what opens a tab on it, in a process of its own. */
export async function servePage(browser, script, query) {
  const site = await browser.serve(join(root, "bench", script), { mode: "production", headers: isolated });
  return () => site.open(`/?${new URLSearchParams(query)}`);
}

const WARM_UP = 3;

/** Each runner's samples. Runners take turns in each round, in a rotating order. */
export async function takeTurns(runners, rounds, measure) {
  const samples = runners.map(() => []);
  for (let round = 0; round < WARM_UP + rounds; round++) {
    for (let turn = 0; turn < runners.length; turn++) {
      const index = (turn + round) % runners.length;
      const sample = await measure(runners[index]);
      if (round >= WARM_UP) samples[index].push(sample);
    }
  }
  return samples;
}

/** The bytes of a module's production bundle, without React and Vue. */
export async function gzippedSize(contents) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    write: false,
    format: "esm",
    external: ["react", "vue"],
    define: { "process.env.NODE_ENV": '"production"' },
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length;
}

export async function heapOf(tab) {
  const session = await tab.page.createCDPSession();
  // Finalizers run between collections.
  for (let pass = 0; pass < 3; pass++) {
    await session.send("HeapProfiler.collectGarbage");
    await sleep(20);
  }
  const { usedSize } = await session.send("Runtime.getHeapUsage");
  await session.detach();
  return usedSize;
}
