// What a small change to something large costs, each beside its yardstick. See docs/benchmark.md.
import { setTimeout as sleep } from "node:timers/promises";
import { heapOf, printTable, servePage } from "./tools.js";

const run = (tab, name, ...given) => tab.evaluate((name, given) => window.costs[name](...given), name, given);
const ratio = (title, measured, yardstick) => [title, measured, yardstick, measured / yardstick];

async function heapGrowth(tab, work) {
  const before = await heapOf(tab);
  await work();
  // Keys are let go a task later, and a store stops listening once they have been collected.
  await sleep(1200);
  await heapOf(tab);
  return ((await heapOf(tab)) - before) / 1e6;
}

/** Each gets a page on a fresh origin, and gives rows of the table. */
const works = {
  async keystroke(open) {
    const [field, vue, svelte] = await run(await open(), "keystrokes");
    return [ratio("Keystroke in Vue, ms", vue, field), ratio("Keystroke in Svelte, ms", svelte, field)];
  },
  async unsaved(open) {
    const rows = [];
    for (const name of ["Vue", "Svelte"]) {
      const tab = await open();
      await run(tab, "failAndOpen", name);
      rows.push([
        `1,000 unsaved keystrokes in ${name}, MB`,
        await heapGrowth(tab, () => run(tab, "typeUnsaved", 1000)),
      ]);
    }
    return rows;
  },
  async merge(open) {
    const tab = await open();
    await run(tab, "merge", 4000);
    return [
      ratio(
        "Merging 40,000 Maps beside 4,000, ms",
        await run(tab, "merge", 40_000),
        await run(tab, "merge", 4000),
      ),
    ];
  },
  async marker(open) {
    const rows = [];
    for (const medium of ["localStorage", "IndexedDB"]) {
      for (const work of ["afterImport", "afterClear"])
        rows.push(ratio(`500 sets on ${medium}, ${work}, ms`, ...(await run(await open(), work, medium))));
    }
    return rows;
  },
  sorted: async (open) => [["3,000 sorted puts, comparisons", await run(await open(), "sortedPuts")]],
  async clear(open) {
    const rows = [];
    for (const size of [20_000, 100_000]) {
      const tab = await open();
      await run(tab, "fillRows", size);
      await tab.reload();
      await sleep(500);
      const [load, clear, other] = await run(tab, "loadAndClear", size);
      rows.push(ratio(`Clearing ${size} rows, ms`, clear, load), [
        "Another key's write meanwhile, ms",
        other,
      ]);
    }
    return rows;
  },
  async dropped(open) {
    const tab = await open();
    await run(tab, "dropStores", 1);
    return [["20 dropped stores, MB", await heapGrowth(tab, () => run(tab, "dropStores", 20))]];
  },
  async snapshot(open) {
    const [steady, fresh] = await run(await open(), "snapshots");
    return [ratio("1,000 renders with a new getSnapshot, ms", fresh, steady)];
  },
};

export async function benchCosts(browser) {
  const open = async () => (await servePage(browser, "costs.page.js", {}))();
  const rows = [];
  for (const name of process.env.ONLY?.split(",") ?? Object.keys(works)) {
    rows.push(...(await works[name](open)));
    await browser.tidy();
  }
  printTable(["Work", "Measured", "Yardstick", "Ratio"], rows);
}
