// What offlineDriver costs in time, downloads, requests and code, against a real PostgreSQL. See docs/benchmark.md.
import { deepStrictEqual } from "node:assert";
import { join } from "node:path";
import { root } from "../scripts/entries.js";
import { figure, gzippedSize, isolated, load, median, printTable, takeTurns } from "./tools.js";

const ROUNDS = Number(process.env.ROUNDS ?? 7);
const EDITS = 15;
const MANY = 10_000;
const NOTES = 3000;

const whole = (number) => number.toLocaleString("en");
const call = (tab, name, ...args) => tab.evaluate((name, args) => window.list[name](...args), name, args);

async function timeEdits({ newDevice }) {
  const runners = [
    { title: "indexedDbDriver", driver: "plain" },
    { title: "The same with strict durability", driver: "strict" },
    { title: "offlineDriver, each edit sent before the next", driver: "offline", areApart: true },
    { title: "offlineDriver, while it sends earlier edits", driver: "offline" },
    { title: "offlineDriver, with no network", driver: "offline", isOffline: true },
  ];
  for (const runner of runners) {
    const device = await newDevice(crypto.randomUUID(), runner.driver);
    runner.put = await call(device.tab, "putAll", MANY);
    await call(device.tab, "sync");
    await device.load();
    device.isOffline = runner.isOffline;
    runner.tab = device.tab;
  }
  const samples = await takeTurns(runners, ROUNDS, async (runner) => {
    const { tab, areApart, isOffline } = runner;
    await tab.bringToFront();
    const times = await call(tab, "timeEdits", MANY, EDITS, areApart);
    runner.edits = (runner.edits ?? 0) + times.length;
    // Its syncing must not run into the next runner's turn.
    if (!isOffline) await call(tab, "sync");
    return times;
  });
  for (const { tab, edits } of runners) deepStrictEqual(await call(tab, "totals"), [MANY, edits]);
  const times = samples.map((rounds) => median(rounds.flat()));
  printTable(
    [
      `A saved edit of one of ${whole(MANY)} rows`,
      "Milliseconds",
      "÷ indexedDbDriver",
      "÷ strict",
      "Put all once, ms",
    ],
    runners.map(({ title, put }, index) => [
      title,
      times[index],
      times[index] / times[0],
      times[index] / times[1],
      put,
    ]),
  );
}

async function weighLoads({ newDevice, sweep }) {
  const user = crypto.randomUUID();
  const writer = await newDevice(user);
  await call(writer.tab, "putAll", NOTES);
  await call(writer.tab, "sync");
  const reader = await newDevice(user);
  const rows = [];
  const note = (title) => rows.push([title, ...Object.values(reader.traffic).map(whole)]);
  note("The first");

  const changes = {
    "No change": () => {},
    "One row edited": () => call(writer.tab, "edit", 1),
    "One row removed": () => call(writer.tab, "remove", 2),
    async "One row removed, and its tombstone swept"() {
      await call(writer.tab, "remove", 3);
      await call(writer.tab, "sync");
      await sweep(user);
    },
  };
  for (const [title, change] of Object.entries(changes)) {
    await reader.tab.goto("about:blank");
    await change();
    await call(writer.tab, "sync");
    await reader.load();
    // The load alone must bring the change, since a call of sync() would add a request.
    const totals = await call(writer.tab, "totals");
    await reader.tab.waitFor((totals) => window.list.totals().join() === totals, totals.join());
    await reader.quiet();
    note(title);
  }
  printTable([`A load with ${whole(NOTES)} rows`, "Requests", "Bytes down", "Bytes up"], rows);
}

async function countRequests({ newDevice, entriesOf }) {
  const user = crypto.randomUUID();
  const device = await newDevice(user);
  device.isOffline = true;
  await call(device.tab, "putAll", MANY);
  await device.load();
  await device.tab.waitFor((size) => window.list.pending() === size, MANY);
  device.isOffline = false;
  const start = performance.now();
  await call(device.tab, "sync");
  const seconds = (performance.now() - start) / 1000;
  await device.quiet();
  deepStrictEqual(await entriesOf(user), MANY);
  printTable(
    ["Unsent rows", "Requests", "Bytes down", "Bytes up", "Seconds"],
    [[...[MANY, ...Object.values(device.traffic)].map(whole), figure(seconds)]],
  );
}

async function weighCode() {
  const base = `export { createStore } from "holdfast"; export { httpDriver } from "holdfast/remote";
    export { indexedDbDriver } from "holdfast/indexeddb";`;
  const [without, beside] = [
    await gzippedSize(base),
    await gzippedSize(`${base} export * from "holdfast/offline"`),
  ];
  printTable(
    ["Code", "Gzipped bytes"],
    [
      ["createStore, httpDriver and indexedDbDriver", whole(without)],
      ["With all of holdfast/offline", whole(beside)],
      ["Added", whole(beside - without)],
    ],
  );
}

export async function benchOffline(browser) {
  const { startBackEnd } = await load("test/support/remote/back-end.ts");
  const { startGateway } = await load("test/support/remote/gateway.ts");
  const { poll } = await load("test/browser/harness/poll.ts");
  const { handler, pool, close } = await startBackEnd();
  const gateways = [];

  /** A page on an origin of its own. Its `traffic` is that since its last load: bodies, with no compression. */
  async function newDevice(user, driver = "offline") {
    let answeredAt = 0;
    const gateway = await startGateway(join(root, "bench/offline.page.js"), [handler], {
      mode: "production",
      pageHeaders: isolated,
      cookie: `user=${user}`,
      isOffline: () => device.isOffline,
      isLost({ headers }, _, body) {
        device.traffic.requests++;
        device.traffic.down += body.length;
        device.traffic.up += Number(headers["content-length"] ?? 0);
        answeredAt = Date.now();
      },
    });
    gateways.push(gateway);
    const device = {
      tab: await browser.open(),
      async load() {
        device.traffic = { requests: 0, down: 0, up: 0 };
        await device.tab.goto(`${gateway.origin()}/?${new URLSearchParams({ user, driver })}`);
        await call(device.tab, "ready");
      },
      quiet: () =>
        poll("its requests to end", () => device.traffic.requests && Date.now() > answeredAt + 1000),
    };
    await device.load();
    return device;
  }

  async function countOf(user, condition) {
    const sql = `SELECT count(*)::int FROM holdfast_entries WHERE user_id = $1 AND ${condition}`;
    return (await pool.query(sql, [user])).rows[0].count;
  }

  /** Lets the tombstones' time pass. A handler sweeps at its first request. */
  async function sweep(user) {
    await pool.query("UPDATE holdfast_entries SET expires = now() WHERE text IS NULL");
    await handler.kill();
    await handler.start();
    await newDevice(crypto.randomUUID());
    await poll("the sweep", async () => !(await countOf(user, "text IS NULL")));
  }

  const entriesOf = (user) => countOf(user, "text IS NOT NULL");
  const parts = { code: weighCode, loads: weighLoads, requests: countRequests, edits: timeEdits };
  try {
    for (const name of process.env.ONLY?.split(",") ?? Object.keys(parts)) {
      await parts[name]({ newDevice, sweep, entriesOf });
      await browser.tidy();
    }
  } finally {
    await Promise.all(gateways.map((gateway) => gateway.close()));
    await close();
  }
}
