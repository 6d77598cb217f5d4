// Seeded programs of three devices, with outages, lost answers, reloads and clears.
import fc from "fast-check";
import { mutation } from "holdfast/offline";
import { expect, test } from "vitest";
import { deviceOn, unreachable } from "../../../test/support/remote/devices.js";
import { inVisiblePage, isWrite, sitesOnPostgres } from "../../../test/support/remote/site.js";

const newSite = sitesOnPostgres();
inVisiblePage();

const define = (store) => {
  const log = store.key("log", { default: [] });
  return { log, append: mutation(log, "append", (texts, text) => [...texts, text]) };
};

const textsIn = (value) => JSON.stringify(value).match(/text \d+/g) ?? [];
const shown = ({ list, log, note, rows, count }) => [list, log, note, rows, count].map((each) => each.get());

const losingAnswers = async (request, pass) => {
  const response = await pass(request);
  return isWrite(request) ? unreachable() : response;
};

/** Each returns the value that it overwrites on purpose, if any. */
const actions = {
  update: ({ list }, text) => list.update((texts) => [...texts, text]),
  set: ({ list }, text) => list.set([...list.get(), text]),
  mutate: ({ append }, text) => append(text),
  note: ({ note }, text) => [note.get(), note.set(text)][0],
  put: ({ rows }, text, id) => [rows.row(id).get(), rows.put({ id, text })][0],
  edit: ({ rows }, text, id) =>
    rows.row(id).get() ? rows.update(id, (row) => ({ ...row, [text]: 1 })) : text,
  remove: ({ rows }, text, id) => [rows.row(id).get(), text, rows.remove(id)],
};
const events = {
  offline: (device) => device.goOffline(),
  flaky: (device) => (device.network = losingAnswers),
  online: (device) => device.reconnect(),
  reload: (device) => device.reload(),
  clear: async (device) => {
    const seen = [...shown(device), await device.losers()];
    await device.store.clear(["list", "note"]);
    return [seen[0], seen[2], seen.slice(5)];
  },
};

const step = fc.record({
  device: fc.nat(2),
  action: fc.constantFrom(...Object.keys(actions), ...Object.keys(events), "offline", "online"),
  id: fc.nat(1),
});

async function play(steps) {
  const site = newSite();
  const devices = await Promise.all([0, 1, 2].map(() => deviceOn(site, { define })));
  const [written, dropped, mutated] = [[], new Set(), []];
  // A key has only so many backups, and loses them with its value. So they are looked at as they come.
  const reported = new Set();
  async function noteLosers() {
    for (const device of devices) for (const text of textsIn(await device.losers())) reported.add(text);
  }

  for (const [index, { device: number, action, id }] of steps.entries()) {
    const [device, text] = [devices[number], `text ${index}`];
    const gone = await (actions[action] ?? events[action])(device, text, id);
    if (action in actions) written.push(text);
    if (action === "mutate") mutated.push(text);
    if (action in actions || action === "clear") for (const each of textsIn(gone ?? "")) dropped.add(each);
    await device.store.flush();
    await device.driver.sync().catch(() => {});
    await noteLosers();
  }
  for (const device of [...devices, ...devices]) {
    await device.reconnect();
    await noteLosers();
  }

  const [first, ...others] = devices.map(shown);
  expect(others).toEqual([first, first]);
  expect([...devices[0].log.get()].sort()).toEqual(mutated.sort());
  const kept = textsIn(first);
  expect(kept.length, "no text is doubled").toBe(new Set(kept).size);
  expect(written.filter((text) => !kept.includes(text) && !dropped.has(text) && !reported.has(text))).toEqual(
    [],
  );
  const codes = new Set(devices.flatMap((device) => device.codes()));
  expect([...codes]).toEqual(reported.size ? ["CONFLICT"] : []);
  await Promise.all(devices.map(({ store }) => store.close()));
}

test("all devices end equal, each mutation counts once, and each text is kept or in a reported backup", async () => {
  const numRuns = Number(process.env.RUNS ?? 12);
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 40 }), play), {
    seed: 24,
    numRuns,
    endOnFailure: true,
  });
}, 600_000);
