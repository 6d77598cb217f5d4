// npm run bench [-- part ...], the parts being: speed, many, race, scale, memory, size, path, compression, adapters, collections, offline, costs.
// See docs/benchmark.md.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { root } from "../scripts/entries.js";
import { benchAdapters } from "./adapters.js";
import { drawChart } from "./chart.js";
import { benchCollections } from "./collections.js";
import { benchCompression } from "./compression.js";
import { benchCosts } from "./costs.js";
import { benchOffline } from "./offline.js";
import { benchPath } from "./path.js";
import { gzippedSize, heapOf, inBrowser, median, printTable, servePage, takeTurns } from "./tools.js";

const OURS = "holdfast";
const FLOOR = "useState + setItem";
const PEERS = ["zustand", "jotai", "use-local-storage-state", "usehooks-ts", "react-mnemonic"];
const LIBRARIES = [OURS, ...PEERS, FLOOR];
const WORKLOADS = {
  mount: "Mount 1,000 keys",
  setOne: "Set one and render",
  setDocument: "Set the document",
  burst: "100 sets of it",
  coldRead: "Cold read of 1,000",
  awaitedUpdate: "One awaited update",
};
const IMPORTS = {
  holdfast: 'export { createStore } from "holdfast"; export { useStored } from "holdfast/react"',
  "holdfast/key": 'export { storedKey } from "holdfast/key"; export { useStored } from "holdfast/react"',
  zustand: 'export { create } from "zustand"; export { persist } from "zustand/middleware"',
  jotai: 'export { useAtom } from "jotai"; export { atomWithStorage } from "jotai/utils"',
  "use-local-storage-state": 'export { default } from "use-local-storage-state"',
  "usehooks-ts": 'export { useLocalStorage } from "usehooks-ts"',
  "react-mnemonic": 'export { MnemonicProvider, useMnemonicKey } from "react-mnemonic/core"',
};
const ROUNDS = Number(process.env.ROUNDS ?? 15);

const serve = (browser, library) => servePage(browser, "workloads.page.js", { library });

async function once(tab, workload, scale) {
  await tab.bringToFront();
  if (workload === "coldRead") await tab.reload();
  else await tab.evaluate(() => localStorage.clear());
  // Lets the browser finish with the last runner's writes.
  await sleep(50);
  return tab.evaluate((workload, scale) => window.workloads[workload](scale), workload, scale);
}

/** The median time by workload and contestant. */
async function compare(browser, contestants, workloads) {
  const runners = [];
  for (const { library, scale = 1 } of contestants)
    runners.push({ scale, tab: await (await serve(browser, library))() });
  const results = {};
  for (const workload of workloads) {
    if (workload === "coldRead") {
      for (const { tab, scale } of runners) await tab.evaluate((scale) => window.store(scale), scale);
    }
    const samples = await takeTurns(runners, ROUNDS, ({ tab, scale }) => once(tab, workload, scale));
    results[workload] = samples.map(median);
  }
  console.log(
    `The document is ${await runners[0].tab.evaluate(() => window.documentLength(1))} characters of JSON.`,
  );
  return results;
}

/** The updates kept, and those made a second. */
async function raceOnce(browser, library) {
  const open = await serve(browser, library);
  const tabs = [await open(), await open(), await open(), await open()];
  for (const tab of tabs) await tab.evaluate(() => window.race.join());
  const startAt = Date.now() + 300;
  const ends = await Promise.all(tabs.map((tab) => tab.evaluate((at) => window.race.run(at, 250), startAt)));
  // What is kept is what a new tab finds, once the racers have had time to settle and are gone.
  await sleep(500);
  for (const tab of tabs) await tab.close();
  const witness = await open();
  await witness.evaluate(() => window.race.join());
  await sleep(200);
  const kept = await witness.evaluate(() => window.race.shown());
  await browser.tidy();
  return [kept, 1e6 / (Math.max(...ends) - startAt)];
}

const parts = {
  async speed(browser) {
    const contestants = LIBRARIES.map((library) => ({ library }));
    const times = await compare(browser, contestants, Object.keys(WORKLOADS));
    const columns = Object.values(times);
    const ratios = columns.map(([ours, ...others]) => ours / Math.min(...others.slice(0, PEERS.length)));
    printTable(
      ["Milliseconds", ...Object.values(WORKLOADS)],
      [
        ...LIBRARIES.map((name, index) => [name, ...columns.map((column) => column[index])]),
        ["Ours ÷ fastest peer", ...ratios],
      ],
    );
    const panels = Object.entries(WORKLOADS).map(([workload, title]) => ({ title, values: times[workload] }));
    if (process.env.CHART)
      writeFileSync(join(root, "docs/images/benchmark.svg"), drawChart(LIBRARIES, panels));
  },

  async many(browser) {
    const rows = [];
    for (const medium of ["localStorage", "IndexedDB"]) {
      const tab = await (await serve(browser, OURS))();
      const samples = { set: [], update: [], afterClear: [] };
      const inNewPage = async (how) => {
        await tab.reload();
        await sleep(200);
        return tab.evaluate((medium, how) => window.writeMany(medium, how), medium, how);
      };
      for (let round = 0; round < ROUNDS; round++) {
        samples.set.push(await inNewPage("set"));
        samples.update.push(await inNewPage("update"));
        await inNewPage("clear");
        samples.afterClear.push(await inNewPage("update"));
      }
      const [sets, updates, afterClear] = Object.values(samples).map(median);
      rows.push([medium, sets, updates, updates / sets, afterClear, afterClear / sets]);
    }
    printTable(
      ["1,000 keys in one task, ms", "Set", "Update", "÷ set", "Update after a clear", "÷ set"],
      rows,
    );
  },

  async race(browser) {
    const rows = [];
    for (const library of [OURS, "holdfast (IndexedDB)", ...PEERS, FLOOR]) {
      const runs = [];
      for (let run = 0; run < 5; run++) runs.push(await raceOnce(browser, library));
      const kept = runs.map(([count]) => count);
      const range = `${Math.min(...kept)} to ${Math.max(...kept)}`;
      rows.push([library, String(median(kept)), range, median(runs.map(([, rate]) => rate))]);
    }
    printTable(["Four tabs, 1,000 updates", "Kept (median)", "Kept (range)", "Updates a second"], rows);
  },

  async scale(browser) {
    const atBothSizes = (library) => [1, 10].map((scale) => ({ library, scale }));
    const workloads = Object.keys(WORKLOADS).slice(0, 5);
    const times = await compare(browser, [OURS, FLOOR].flatMap(atBothSizes), workloads);
    // Without the browser's storage, which a cold read needs.
    const alone = await compare(browser, atBothSizes("holdfast (memory)"), workloads.slice(0, 4));
    printTable(
      ["Milliseconds", "Size 1", "Size 10", "Growth", "The floor's growth", "Growth on memoryDriver"],
      Object.entries(times).map(([name, [one, ten, floorOne, floorTen]]) => [
        WORKLOADS[name],
        one,
        ten,
        ten / one,
        floorTen / floorOne,
        alone[name] ? alone[name][1] / alone[name][0] : "",
      ]),
    );
  },

  async memory(browser) {
    const open = await serve(browser, OURS);
    const weigh = async (work, size) => {
      const tab = await open();
      const before = await heapOf(tab);
      await tab.evaluate(work, size);
      const kilobytes = ((await heapOf(tab)) - before) / 1000;
      await tab.close();
      return kilobytes;
    };
    const rows = [];
    for (const [title, work] of [
      ["Mounted keys, with their components", (scale) => window.hold(1000 * scale)],
      ["The document", (scale) => window.holdDocument(scale)],
    ]) {
      const [one, ten] = [await weigh(work, 1), await weigh(work, 10)];
      rows.push([title, one, ten, ten / one]);
    }
    printTable(["Heap, kB", "Size 1", "Size 10", "Growth"], rows);

    const tab = await open();
    const heaps = [];
    for (let made = 0; made < 100_000; made += 20_000) {
      await tab.evaluate((from) => window.churn(from, 20_000), made);
      heaps.push([String(made + 20_000), (await heapOf(tab)) / 1000]);
    }
    printTable(["Short-lived keys", "Heap, kB"], heaps);
  },

  async size() {
    const rows = [];
    for (const [library, contents] of Object.entries(IMPORTS)) {
      rows.push([library, (await gzippedSize(contents)).toLocaleString("en")]);
    }
    printTable(["A stored hook", "Gzipped bytes"], rows);
  },

  async compression() {
    const { text, value } = await benchCompression();
    printTable(
      ["Beside lz-string", "Largest size", "Write speed", "Read speed"],
      [
        ["From text", ...Object.values(text)],
        ["From a value", ...Object.values(value)],
      ],
    );
  },

  path: benchPath,
  adapters: benchAdapters,
  collections: benchCollections,
  offline: benchOffline,
  costs: benchCosts,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
for (const name of chosen) {
  if (!Object.hasOwn(parts, name))
    throw new Error(`No part "${name}". Choose from: ${Object.keys(parts).join(", ")}`);
  await inBrowser("chromium", parts[name]);
}
