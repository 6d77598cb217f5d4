// Each state library's own persistence beside our adapter, under the same app. See docs/benchmark.md.
import { setTimeout as sleep } from "node:timers/promises";
import { gzippedSize, median, printTable, servePage, takeTurns } from "./tools.js";

const ROUNDS = Number(process.env.ROUNDS ?? 7);
const RACES = Number(process.env.RACES ?? 3);
const SIDES = ["original", "holdfast"];

/** What an app imports: for the state itself, and for each side's persistence. */
const LIBRARIES = {
  zustand: {
    state: 'export { create } from "zustand";',
    original: 'export { persist } from "zustand/middleware";',
    holdfast: 'export { persist } from "holdfast/zustand";',
  },
  redux: {
    state: 'export { configureStore, createSlice } from "@reduxjs/toolkit";',
    original:
      'export { persistReducer, persistStore } from "redux-persist"; export { default } from "redux-persist/es/storage";',
    holdfast: 'export { persist } from "holdfast/redux";',
  },
  pinia: {
    state: 'export { createPinia, defineStore } from "pinia";',
    original: 'export { default } from "pinia-plugin-persistedstate";',
    holdfast: 'export { default } from "holdfast/pinia";',
  },
  jotai: {
    state: 'export { atom, useAtom } from "jotai";',
    original: 'export { atomWithStorage } from "jotai/utils";',
    holdfast: 'export { atomWithStorage } from "holdfast/jotai";',
  },
};

const PLAIN = Object.keys(LIBRARIES).map((library) => ({ label: library, library }));
// The Pinia plugin writes once for a task's direct mutations, but for each $patch.
const BY_PATCH = { label: "pinia, by $patch", library: "pinia", action: "renameByPatch" };

const WORKLOADS = [
  { title: "One change, small state", rows: 3, tasks: 20, changes: 1, cases: PLAIN },
  { title: "One change, large state", rows: 800, tasks: 5, changes: 1, cases: PLAIN },
  { title: "100 changes, large state", rows: 800, tasks: 1, changes: 100, cases: [...PLAIN, BY_PATCH] },
];

const serve = (browser, library, side) => servePage(browser, "adapters.page.js", { library, side });

async function expectNoProblems(tab) {
  const problems = await tab.problems();
  if (problems.length) throw new Error(problems.join("\n"));
}

/** What the witness loads after the race, and the fewest items that a racer showed at its end. */
async function raceOnce(racers, witness, name, settlingTime) {
  const inEach = (work) => Promise.all(racers.map(work));
  await inEach((tab) => tab.evaluate((name) => window.race.join(name), name));
  const startAt = Date.now() + 200;
  await inEach((tab, at) => tab.evaluate((...args) => window.race.run(...args), startAt, at * 100, 100));
  await sleep(settlingTime);
  const shown = Math.min(...(await inEach((tab) => tab.evaluate(() => window.race.count()))));
  await witness.evaluate((name) => window.race.join(name), name);
  return { kept: await witness.evaluate(() => window.race.count()), shown };
}

async function races(browser, library, side) {
  const open = await serve(browser, library, side);
  const [witness, ...racers] = await Promise.all(Array.from({ length: 5 }, open));
  // A hidden tab's timers, with which redux-persist writes, may run only once a second.
  const settlingTime = library === "redux" ? 1100 : 500;
  const runs = [];
  while (runs.length < RACES) runs.push(await raceOnce(racers, witness, `race${runs.length}`, settlingTime));
  for (const tab of racers) await expectNoProblems(tab);
  await browser.tidy();
  return runs;
}

async function race(browser) {
  const rows = [];
  for (const library of Object.keys(LIBRARIES)) {
    const row = [library];
    for (const side of SIDES) {
      const runs = await races(browser, library, side);
      const kept = runs.map((run) => run.kept);
      const [least, most] = [Math.min(...kept), Math.max(...kept)];
      row.push(least === most ? least : `${median(kept)} (${least} to ${most})`);
      row.push(Math.min(...runs.map((run) => run.shown)));
    }
    rows.push(row);
  }
  printTable(
    ["Four tabs, 400 items", "Kept: original", "Fewest in a tab", "Kept: Holdfast", "Fewest in a tab"],
    rows,
  );
}

async function speed(browser) {
  const tabs = {};
  for (const library of Object.keys(LIBRARIES)) {
    tabs[library] = [];
    for (const side of SIDES) tabs[library].push(await (await serve(browser, library, side))());
  }
  const allTabs = Object.values(tabs).flat();
  for (const { title, rows, tasks, changes, cases } of WORKLOADS) {
    const openList = (tab) => tab.evaluate((...args) => window.speed.open(...args), title, rows);
    const [length] = await Promise.all(allTabs.map(openList));
    const runners = cases.flatMap(({ library, action }) => tabs[library].map((tab) => ({ tab, action })));
    const samples = await takeTurns(runners, ROUNDS, async ({ tab, action }) => {
      await tab.bringToFront();
      // Lets the browser finish with the last runner's writes.
      await sleep(50);
      return tab.evaluate((workload) => window.speed.run(workload), { tasks, changes, action });
    });
    const compared = (index, until) => {
      const pair = samples.slice(2 * index, 2 * index + 2);
      const [original, ours] = pair.map((runs) => median(runs.map((times) => times[until])));
      return [original, ours, ours / original];
    };
    const head = (until) => [`${until}: original`, "Holdfast", "Ratio"];
    printTable(
      [`${title} (${length.toLocaleString("en")} characters), ms`, ...head("Call"), ...head("Stored")],
      cases.map(({ label }, index) => [label, ...compared(index, "call"), ...compared(index, "stored")]),
    );
  }
  for (const tab of allTabs) await expectNoProblems(tab);
  await browser.tidy();
}

async function size() {
  const added = async (base, extra) =>
    ((await gzippedSize(base + extra)) - (await gzippedSize(base))).toLocaleString("en");
  const core = 'export { createStore } from "holdfast";';
  const rows = [];
  for (const [library, { state, original, holdfast }] of Object.entries(LIBRARIES)) {
    const sizes = [added(state, original), added(state, holdfast), added(state + core, holdfast)];
    rows.push([library, ...(await Promise.all(sizes))]);
  }
  printTable(["Gzipped bytes added", "The original", "Holdfast", "Holdfast, beyond createStore"], rows);
}

export async function benchAdapters(browser) {
  await race(browser);
  await speed(browser);
  await size();
}
