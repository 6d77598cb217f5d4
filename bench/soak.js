// npm run soak [-- engine ...], for one driver with ONLY=localDriver or ONLY=offlineDriver. See docs/benchmark.md.
import { inBrowser, load, printTable } from "./tools.js";

const { runSoak } = await load("test/browser/soak.ts");
const engines = process.argv.length > 2 ? process.argv.slice(2) : ["chromium", "firefox", "webkit"];
const seed = Number(process.env.SEED ?? 1);
const list = (counts) =>
  Object.entries(counts)
    .map(([name, count]) => `${name} ${count}`)
    .join(", ");

const drivers = process.env.ONLY?.split(",") ?? ["localDriver", "offlineDriver"];
const updates = Number(process.env.UPDATES ?? 10_000);

for (const [driver, abrupt] of drivers.flatMap((driver) => [false, true].map((abrupt) => [driver, abrupt]))) {
  const offline = driver === "offlineDriver";
  const rows = [];
  for (const engine of engines) {
    const result = await inBrowser(engine, (browser) =>
      runSoak(browser, { tabs: 8, updates, seed, abrupt, offline }),
    );
    const { confirmed, lost, doubled, parting, partingLost, faults, troubles } = result;
    const last = abrupt ? `${partingLost} of ${parting}` : list(troubles);
    rows.push([engine, ...[confirmed, lost, doubled].map(String), list(faults), last]);
    if (doubled || (lost && (offline || !abrupt))) process.exitCode = 1;
  }
  const [title, last] = abrupt
    ? ["Closing with updaters queued", "Last updaters lost"]
    : ["Soak", "Errors reported"];
  printTable([`${title}, on ${driver}`, "Confirmed", "Lost", "Doubled", "Faults", last], rows);
}
