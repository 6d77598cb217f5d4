// A long list as a collection, beside databases and one whole key. See docs/benchmark.md.
import { setTimeout as sleep } from "node:timers/promises";
import { heapOf, median, printTable, servePage } from "./tools.js";

const CONTESTANTS = process.env.ONLY?.split(",") ?? ["collection", "whole key", "Dexie", "TanStack DB"];
/** Rows, rounds, and edits in each round. */
const SIZES = [
  [10_000, 5, 101],
  [100_000, 3, 101],
].slice(0, Number(process.env.SIZES ?? 2));

/** On a fresh origin: puts all rows, and then loads and edits them in a new page. */
async function round(browser, contestant, size, edits) {
  const tab = await (await servePage(browser, "collections.page.js", { contestant }))();
  const put = await tab.evaluate((size) => window.list.putAll(size), size);
  const load = async (made) => {
    await tab.reload();
    // Lets the browser finish with the last writes.
    await sleep(500);
    const before = await heapOf(tab);
    const time = await tab.evaluate((size, made) => window.list.load(size, made), size, made);
    return [time, ((await heapOf(tab)) - before) / 1e6];
  };
  const [first, heap] = await load(0);
  const samples = await tab.evaluate((size, edits) => window.list.edit(size, edits), size, edits);
  const [edit, list] = [0, 1].map((column) => median(samples.map((sample) => sample[column] ?? 0)));
  const [second] = await load(edits);
  await browser.tidy();
  return [edit, (first + second) / 2, put, heap, list];
}

export async function benchCollections(browser) {
  for (const [size, rounds, edits] of SIZES) {
    const samples = CONTESTANTS.map(() => []);
    for (let count = 0; count < rounds; count++) {
      for (let turn = 0; turn < CONTESTANTS.length; turn++) {
        const index = (turn + count) % CONTESTANTS.length;
        // Each of its edits rewrites megabytes.
        const times = CONTESTANTS[index] === "whole key" ? 11 : edits;
        samples[index].push(await round(browser, CONTESTANTS[index], size, times));
      }
    }
    printTable(
      [
        `${size.toLocaleString("en")} rows`,
        "One awaited edit, ms",
        "Load all, ms",
        "Put all, ms",
        "Heap, MB",
      ],
      CONTESTANTS.map((name, index) => [
        name,
        ...samples[index][0].map((_, column) => median(samples[index].map((sample) => sample[column]))),
      ]),
    );
  }
}
