// Tabs of two releases update one key while faults strike. A short form runs with the tests: see bench/soak.js.
import { setTimeout as sleep } from "node:timers/promises";
import { startBackEnd } from "../support/remote/back-end.js";
import { startGateway } from "../support/remote/gateway.js";

/** More than one tab is ever given to do, so that each start has ids of its own. */
const BLOCK = 20_000;

export function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/** All tabs share one localStorage. */
async function localMedium(browser) {
  const site = await browser.serve("soak.ts", { mode: "production" });
  const open = (index) => site.open(`/release-${1 + (index % 2)}`);
  return { open, openWitness: () => open(0), close() {} };
}

/** The tabs are on two devices, which lose every fifth answer. The witness is a third, and so shows the server's list. */
async function offlineMedium(browser) {
  const backEnd = await startBackEnd();
  const offline = new Set();
  let answers = 0;
  const gateways = await Promise.all(
    [0, 1, 2].map((device) =>
      startGateway("soak.ts", [backEnd.handler], {
        mode: "production",
        cookie: "user=soak",
        isOffline: () => offline.has(device),
        isLost: () => device < 2 && ++answers % 5 === 0,
      }),
    ),
  );
  const deviceOf = (index) => (index >> 1) % 2;
  const openOn = (device, release) => browser.open(`${gateways[device].origin()}/release-${release}?offline`);
  return {
    open: (index) => openOn(deviceOf(index), 1 + (index % 2)),
    openWitness: () => openOn(2, 1),
    /** That tab's device goes offline, or comes back. */
    toggleNetwork: (index) => offline.delete(deviceOf(index)) || offline.add(deviceOf(index)),
    reconnect: () => offline.clear(),
    async close() {
      await Promise.all(gateways.map((gateway) => gateway.close()));
      await backEnd.close();
    },
  };
}

/**
 * Runs until `updates` are confirmed, and every kind of fault has struck. With `abrupt`, pages close and reload
 * with updaters still queued, and there are no other faults; without it they flush first. With `offline` the
 * driver is offlineDriver, and the network comes and goes in either case.
 */
export async function runSoak(browser, { offline = false, ...options }) {
  const medium = await (offline ? offlineMedium : localMedium)(browser);
  try {
    return await soakOn(medium, browser.engine, options);
  } finally {
    await medium.close();
  }
}

async function soakOn(medium, engine, { tabs: tabCount, updates, seed, abrupt = false, deadline = 900_000 }) {
  const random = seeded(seed);
  const tabs = [];
  while (tabs.length < tabCount) tabs.push(await medium.open(tabs.length));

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
      tabs[index] = await medium.open(index);
      await start(tabs[index]);
    },
    async fill(index) {
      await tabs[index].evaluate(() => soak.fill());
      await sleep(300);
      await tabs[index].evaluate(() => soak.empty());
    },
    network: medium.toggleNetwork,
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
  if (strikes.network) kinds.push("network");
  else if (!abrupt) kinds.push("fill");
  if (!abrupt) kinds.push("slow", ...(engine === "chromium" ? ["freeze"] : []));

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

  medium.reconnect?.();
  for (const tab of [...tabs, ...tabs]) await tab.waitFor(() => soak.sync());
  const witness = await medium.openWitness();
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
