// A database is dumped, goes on, and is restored while a device is away.
import fc from "fast-check";
import { collection } from "holdfast/collection";
import { postgres } from "holdfast/remote/server";
import { afterAll, beforeAll, expect, test } from "vitest";
import { poolOn, startPostgres } from "../../../test/support/remote/postgres-server.js";
import { createSite, inVisiblePage } from "../../../test/support/remote/site.js";

let server;
let url;
let pool;
beforeAll(async () => {
  server = await startPostgres();
  url = await server.createDatabase();
  pool = poolOn(url);
}, 120_000);
afterAll(async () => {
  await pool.end();
  await server.close();
});
inVisiblePage();

const comeBack = () => window.dispatchEvent(new Event("focus"));

/** Lets the tombstones' hour pass. A server sweeps when it starts. */
async function sweep() {
  await pool.query("UPDATE holdfast_entries SET expires = now() WHERE text IS NULL");
  await postgres(pool).changes("anyone", 0);
}

async function open(site) {
  const notes = collection(site.device().store, "notes");
  await notes.ready();
  return notes;
}

/** Each text is a row's id and its content. An id alone removes that row. */
async function write(notes, ...texts) {
  for (const [id, text] of texts) text ? notes.put({ id, text }) : notes.remove(id);
  await notes.flush();
}

// Each gets a site with the rows a and b in its backup, and gives the collection that is then away.
const losses = {
  "a row that it added": async (site) => {
    const notes = await open(site);
    await write(notes, "c1");
    return notes;
  },
  "a row that it removed": async (site) => {
    const notes = await open(site);
    await write(notes, "b");
    return notes;
  },
  "a change that it loaded, before a later one of the row that is written again": async (site) => {
    const other = await open(site);
    await write(other, "b1");
    await write(other, "a1");
    return open(site);
  },
  "a change that it heard of": async (site) => {
    const notes = await open(site);
    await write(await open(site), "b1");
    comeBack();
    await expect.poll(() => notes.row("b").get().text).toBe("1");
    return notes;
  },
  "a removal from before it loaded": async (site) => {
    await write(await open(site), "b");
    return open(site);
  },
  "a removal that had been swept before it loaded": async (site) => {
    await write(await open(site), "b");
    await sweep();
    return open(site);
  },
};

test("the device agrees with the server, whatever was lost and whether or not another has written since", async () => {
  const cases = Object.keys(losses).flatMap((loss) =>
    [true, false].map((isWritten) => ({
      loss,
      isWritten,
      site: createSite(postgres(pool)),
      notes: undefined,
    })),
  );
  const versions = async () =>
    (await pool.query("SELECT user_id, version FROM holdfast_entries")).rows.map(JSON.stringify);
  for (const { site } of cases) await write(await open(site), "a0", "b0");
  const restore = await server.backUp(url);
  const backedUp = await versions();
  for (const each of cases) each.notes = await losses[each.loss](each.site);
  const lost = (await versions()).filter((version) => !backedUp.includes(version));

  await restore();
  for (const { site, isWritten } of cases) if (isWritten) await write(await open(site), "a2", "d2");
  expect(lost.length).toBeGreaterThan(5);
  expect((await versions()).filter((version) => lost.includes(version))).toEqual([]);
  comeBack();
  for (const { loss, isWritten, notes } of cases) {
    const shown = () => [notes.get().map(({ id, text }) => id + text), notes.status().state];
    await expect
      .poll(shown, { message: loss })
      .toEqual([isWritten ? ["a2", "b0", "d2"] : ["a0", "b0"], "saved"]);
  }
});

test("with no restore, a device that stays in touch is never told to read everything again", async () => {
  const site = createSite(postgres(pool));
  const [here, there] = [site.device().driver, site.device().driver];
  const heard = [];
  await here.entries("");
  const stop = here.watch((key) => heard.push(key));
  const step = fc.record({
    driver: fc.constantFrom(here, there),
    key: fc.constantFrom(..."abc"),
    method: fc.constantFrom("set", "set", "remove", "get"),
    checks: fc.boolean(),
  });
  for (const [index, { driver, key, method, checks }] of fc
    .sample(step, { seed: 1, numRuns: 60 })
    .entries()) {
    await driver[method](key, `${index}`);
    if (!checks) continue;
    await there.set("sign", `${index}`);
    heard.length = 0;
    comeBack();
    await expect.poll(() => heard.includes("sign") || heard.includes(null), { interval: 2 }).toBe(true);
    expect(heard).not.toContain(null);
    if (index % 3 === 0) await sweep();
  }
  stop();
});
