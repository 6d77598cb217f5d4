// Tabs of two releases update one key while faults strike. A short form runs with the tests: see bench/soak.js.
import { setTimeout as sleep } from "node:timers/promises";

/** More than one tab is ever given to do, so that each start has ids of its own. */
const BLOCK = 20_000;

function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/**
 * Runs until `updates` are confirmed, and every kind of fault has struck. With `abrupt`, pages close and reload
 * with updaters still queued, and there are no other faults; without it they flush first.
 */
export async function runSoak(
  browser,
  { tabs: tabCount, updates, seed, abrupt = false, deadline = 900_000 },
) {
  const random = seeded(seed);
  const site = await browser.serve("soak.ts", { mode: "production" });
  const openTab = (index) => site.open(`/release-${1 + (index % 2)}`);
  const tabs = [];
  while (tabs.length < tabCount) tabs.push(await openTab(tabs.length));

  const confirmed = [];
  const troubles = {};
  const faults = {};
  /** One for each page that left abruptly, queued in the very task in which it was told to go. */
  const parting = [];
  let blocks = 0;

  async function start(tab) {
    await tab.waitFor(() => !!window.soak);
    await tab.evaluate((from, size) => soak.start(from, from + size), ++blocks * BLOCK, BLOCK);
  }

  async function collect(tab) {
    const report = await tab.evaluate(() => soak.collect());
    confirmed.push(...report.confirmed);
    for (const [code, count] of Object.entries(report.troubles))
      troubles[code] = (troubles[code] ?? 0) + Number(count);
  }

  async function prepareToLeave(tab) {
    if (!abrupt) await tab.evaluate(() => soak.stop());
    await collect(tab);
  }

  const strikes = {
    async reload(index) {
      await prepareToLeave(tabs[index]);
      if (abrupt) {
        parting.push(-1 - parting.length);
        await tabs[index].navigate((id) => soak.append(id) ?? location.reload(), parting.at(-1));
      } else await tabs[index].reload();
      await start(tabs[index]);
    },
    async close(index) {
      await prepareToLeave(tabs[index]);
      await tabs[index].close();
      tabs[index] = await openTab(index);
      await start(tabs[index]);
    },
    async fill(index) {
      await tabs[index].evaluate(() => soak.fill());
      await sleep(300);
      await tabs[index].evaluate(() => soak.empty());
    },
    slow: (index) => tabs[index].evaluate((time) => soak.slowRender(time), 2200 + random(1000)),
    async freeze(index) {
      const session = await tabs[index].page.createCDPSession();
      await session.send("Page.setWebLifecycleState", { state: "frozen" });
      await sleep(100 + random(2500));
      await session.send("Page.setWebLifecycleState", { state: "active" });
      await session.detach();
    },
  };
  const kinds = ["reload", "close"];
  if (!abrupt) kinds.push("fill", "slow", ...(browser.engine === "chromium" ? ["freeze"] : []));

  const began = Date.now();
  for (const tab of tabs) await start(tab);
  for (let round = 0; confirmed.length < updates || round < kinds.length; round++) {
    if (Date.now() - began > deadline)
      throw new Error(`Only ${confirmed.length} updates were confirmed in time.`);
    await sleep(random(100));
    const kind = kinds[round % kinds.length];
    faults[kind] = (faults[kind] ?? 0) + 1;
    await strikes[kind](random(tabCount));
    for (const tab of tabs) await collect(tab);
  }
  await Promise.all(tabs.map((tab) => tab.evaluate(() => soak.stop())));
  for (const tab of tabs) await collect(tab);

  const witness = await openTab(0);
  const stored = await witness.evaluate(() => soak.stored());
  for (const tab of tabs) await tab.waitFor((text) => soak.shown().join() === text, stored.join());
  const present = new Set(stored);
  return {
    confirmed: confirmed.length,
    lost: confirmed.filter((id) => !present.has(id)).length,
    doubled: stored.length - present.size,
    parting: parting.length,
    partingLost: parting.filter((id) => !present.has(id)).length,
    faults,
    troubles,
  };
}
