// Devices and their pages in one process, against real PostgreSQL. Real browsers are in test/browser/offline.test.ts.
import { collection } from "holdfast/collection";
import { field } from "holdfast/objects";
import { mutation, offlineDriver } from "holdfast/offline";
import { postgres } from "holdfast/remote/server";
import { s, versions } from "holdfast/schema";
import { keyOf, persist } from "holdfast/zustand";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { createStore as createZustandStore } from "zustand/vanilla";
import { deviceOn, unreachable } from "../../../test/support/remote/devices.js";
import { poolOn, startPostgres } from "../../../test/support/remote/postgres-server.js";
import { createSite, inVisiblePage, isWrite } from "../../../test/support/remote/site.js";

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

const newSite = (options?) => createSite(postgres(pool), options);
const range = (length) => Array.from({ length }, (_, index) => index);

/** Two devices that both have what `fill` stores, and have then gone offline. */
async function apart(fill = (_device) => {}, options = {}) {
  const site = newSite();
  const first = await deviceOn(site, options);
  fill(first);
  await first.driver.sync();
  const second = await deviceOn(site, options);
  for (const device of [first, second]) device.goOffline();
  return { site, first, second, both: [first, second] };
}

async function meet(...devices) {
  for (const device of [...devices, ...devices]) await device.reconnect();
}

/** Lets the tombstones' hour pass. A server sweeps when it starts. */
async function sweep() {
  await pool.query("UPDATE holdfast_entries SET expires = now() WHERE text IS NULL");
  await postgres(pool).changes("anyone", 0);
}

describe("two devices that were offline", () => {
  test.each([
    ["with the pages that made the writes", false],
    ["after a reload", true],
  ])("keep each other's writes, and the later note, %s", async (_, reloads) => {
    const { both } = await apart(({ rows, note }) => [rows.put({ id: 1, a: 0, b: 0 }), note.set("first")]);
    for (const [index, device] of both.entries()) {
      await device.reload();
      device.list.update((list) => [...list, `item ${index}`]);
      device.rows.update(1, (row) => ({ ...row, ["ab"[index]]: 1 }));
      device.add(2);
      device.note.set(`note ${index}`);
      await device.store.flush();
      if (reloads) await device.reload();
      await expect
        .poll(() => device.driver.progress.get())
        .toMatchObject({ pending: 4, error: { code: "UNAVAILABLE" } });
    }
    await meet(...both);
    for (const { list, rows, count, note, driver, losers } of both) {
      expect([
        list.get(),
        rows.get(),
        count.get(),
        note.get(),
        await losers(),
        driver.progress.get(),
      ]).toEqual([["item 0", "item 1"], [{ id: 1, a: 1, b: 1 }], 4, "note 1", ["note 0"], { pending: 0 }]);
    }
    expect([both[0].codes(), both[1].errors]).toMatchObject([[], [{ code: "CONFLICT", key: "note" }]]);
  });

  test("count an updater that the page still has, and report one that it has not", async () => {
    const { first, second, both } = await apart();
    const countOnBoth = () =>
      Promise.all(both.map(({ count }) => [count.update((n) => n + 1), count.flush()][1]));
    await countOnBoth();
    await meet(first, second);
    expect([first.count.get(), second.codes()]).toEqual([2, []]);

    for (const device of both) device.goOffline();
    await countOnBoth();
    await second.reload();
    await meet(first, second);
    expect([first.count.get(), second.codes(), await first.losers()]).toEqual([3, ["CONFLICT"], [3]]);
  });

  test("keep a text that an updater of the other overwrites, also beside a counter", async () => {
    const { first, second, both } = await apart(({ rows }) => rows.put({ id: 1, edits: 0, text: "" }));
    for (const [index, { rows }] of both.entries())
      rows.update(1, (row) => ({ ...row, edits: row.edits + 1, text: `text ${index}` }));
    await meet(first, second);
    expect([first.rows.get(), await first.losers(), second.errors[0].message]).toEqual([
      [{ id: 1, edits: 2, text: "text 1" }],
      [{ id: 1, edits: 1, text: "text 0" }],
      expect.stringContaining("value.text"),
    ]);
  });

  test("keep mutations exact among edits of the same entry, also those of one task", async () => {
    const define = (store) => {
      const doc = store.key("doc", {
        default: () => ({ id: crypto.randomUUID(), likes: 0, a: "", b: "", rows: [] }),
      });
      const addRow = (value, text) => void value.rows.push({ id: crypto.randomUUID(), text });
      return {
        doc,
        like: mutation(doc, "like", (value) => void value.likes++),
        addRow: mutation(doc, "addRow", addRow),
      };
    };
    const { first, second, both } = await apart(undefined, { define });
    for (const [index, device] of both.entries()) {
      device.like();
      field(device.doc, "ab"[index]).set("typed");
      device.addRow(`row ${index}`);
      await device.doc.flush();
      device.like();
      await device.reload();
    }
    const [{ id, rows }, theirs] = [first.doc.get(), second.doc.get().rows];
    await meet(first, second);
    expect([first.doc.get(), second.codes()]).toEqual([
      { id, likes: 4, a: "typed", b: "typed", rows: [...rows, ...theirs] },
      [],
    ]);
  });

  test("replay a mutation that changed nothing where it was called", async () => {
    const define = (store) => ({
      cap: mutation(store.key("count", { default: 0 }), "cap", (n) => Math.min(n, 5)),
    });
    const { first, second } = await apart(({ add }) => add(1), { define });
    first.add(9);
    second.cap();
    await meet(first, second);
    expect(first.count.get()).toBe(5);
  });

  test.each([
    ["a removal and then an edit", true],
    ["an edit and then a removal", false],
  ])("let the removal win, and keep the edit, after %s", async (_, removesFirst) => {
    const { first, second } = await apart(({ rows }) => rows.put({ id: 1, text: "" }));
    first.rows.remove(1);
    second.rows.update(1, (row) => ({ ...row, text: "edited" }));
    await (removesFirst ? meet(first, second) : meet(second, first));
    expect([first.rows.get(), second.rows.get(), await first.losers()]).toEqual([
      [],
      [],
      [{ id: 1, text: "edited" }],
    ]);
    expect([...first.errors, ...second.errors]).toMatchObject([{ code: "CONFLICT", key: "rows[1]" }]);
  });

  test("report an updater that finds its row removed", async () => {
    const { first, second } = await apart(({ list }) => list.set([{ id: 1, text: "" }]));
    first.list.set([]);
    second.list.update((list) => list.map((row) => (row.id === 1 ? { ...row, text: "edited" } : row)));
    await meet(first, second);
    expect([first.list.get(), await first.losers(), second.codes()]).toEqual([
      [],
      [[{ id: 1, text: "edited" }]],
      ["CONFLICT"],
    ]);
  });

  test("do not report a row that an updater itself has removed", async () => {
    const { first, second, both } = await apart(({ list }) => list.set([{ id: 1, left: 2 }]));
    const takeOne = (rows) => rows.map((row) => ({ ...row, left: row.left - 1 })).filter(({ left }) => left);
    for (const { list } of both) list.update(takeOne);
    await meet(first, second);
    expect([first.list.get(), second.codes()]).toEqual([[], []]);
  });

  test("know of their copy in a page whose reads all find something", async () => {
    const { site, first, second } = await apart(({ rows }) => rows.put({ id: 1, text: "" }));
    first.rows.update(1, (row) => ({ ...row, text: "edited" }));
    await second.store.close();
    const page = site.device({ name: second.name, makeDriver: offlineDriver, user: site.user });
    page.network = unreachable;
    const rows = collection(page.store, "rows");
    await rows.ready();
    rows.remove(1);
    await rows.flush();
    rows.put({ id: 1, text: "" });
    await first.reconnect();
    page.network = undefined;
    await page.driver.sync();
    expect([rows.get(), page.errors]).toEqual([[{ id: 1, text: "edited" }], []]);
    await page.store.close();
  });

  test("keep an edit of a row that the other has removed and put back", async () => {
    const { first, second } = await apart(({ rows }) => rows.put({ id: 1, text: "" }));
    first.rows.update(1, (row) => ({ ...row, text: "edited" }));
    const [row] = second.rows.get();
    second.rows.remove(1);
    await second.store.flush();
    second.rows.put(row);
    await meet(first, second);
    expect([first.rows.get(), second.codes()]).toEqual([[{ id: 1, text: "edited" }], []]);
  });

  test("keep both rows that they have added under one id", async () => {
    const { first, second } = await apart();
    first.rows.put({ id: 1, a: "first" });
    second.rows.put({ id: 1, b: "second" });
    await meet(first, second);
    expect([first.rows.get(), await first.losers()]).toEqual([
      [{ id: 1, b: "second" }],
      [{ id: 1, a: "first" }],
    ]);
  });

  test("lose no queue to the other's clear", async () => {
    const { first, second } = await apart(({ add, note }) => [add(5), note.set("old")]);
    await first.store.clear();
    second.add(2);
    second.rows.put({ id: 1 });
    await meet(first, second);
    expect([first.count.get(), first.rows.get(), second.note.get()]).toEqual([2, [{ id: 1 }], ""]);
  });

  test("send a conflict's backup before its winner", async () => {
    const { first, second } = await apart(({ note }) => note.set("old"));
    first.note.set("first");
    second.note.set("second");
    await first.reconnect();
    const written = [];
    second.network = async (request, pass) => {
      const { writes = [] } = isWrite(request) ? await request.clone().json() : {};
      written.push(...writes.map(({ key }) => key));
      return pass(request);
    };
    await second.store.flush();
    await second.driver.sync();
    expect(written.slice(-2)).toEqual(["app#backup-1:note", "app:note"]);
  });
});

describe("with a ttl", () => {
  const HOUR = 3_600_000;
  const define = (store) => ({ cart: store.key("cart", { default: { a: "", b: "" }, ttl: 24 * HOUR }) });

  /** The first device writes at one hour and stays offline. The second writes at hour 21, and syncs. */
  async function writeOnBoth(hour) {
    const { first, second } = await apart(({ cart }) => cart.set({ a: "old", b: "old" }), { define });
    const start = Date.now();
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => void vi.useRealTimers());
    const at = (hours) => vi.setSystemTime(start + hours * HOUR);
    at(hour);
    first.cart.set({ a: "first", b: "old" });
    await first.store.flush();
    at(21);
    second.cart.set({ a: "old", b: "second" });
    await second.reconnect();
    return { first, second, at };
  }

  test("a write that had expired before the other was made counts for nothing", async () => {
    const { first, second, at } = await writeOnBoth(1);
    at(240);
    second.cart.set({ a: "fresh", b: "" });
    await second.driver.sync();
    await first.reload();
    await meet(first, second);
    expect([second.cart.get(), first.codes(), first.driver.progress.get()]).toEqual([
      { a: "fresh", b: "" },
      [],
      { pending: 0 },
    ]);
  });

  test.each([
    ["what both were made from has expired", 20, 25],
    ["one of them has expired too", 1, 26],
    ["the later one to sync would expire sooner", 1, 22],
  ])("two writes merge, and live as long as the later, where %s", async (_, written, synced) => {
    const { first, second, at } = await writeOnBoth(written);
    at(synced);
    await first.reload();
    await meet(first, second);
    at(44);
    expect([second.cart.get(), first.codes()]).toEqual([{ a: "first", b: "second" }, []]);
    at(46);
    expect(second.cart.get()).toEqual({ a: "", b: "" });
  });
});

describe("a write counts once", () => {
  test("when its answer is lost, the page reloads, and another device builds on it", async () => {
    const { first, second } = await apart();
    first.network = async (request, pass) => {
      const response = await pass(request);
      return isWrite(request) ? new Response(null, { status: 403 }) : response;
    };
    first.add(1);
    await expect(first.driver.sync()).rejects.toThrow("UNAVAILABLE");
    first.goOffline();
    await first.reload();
    first.add(10);
    second.add(100);
    await meet(second, first);
    expect([first.count.get(), second.count.get(), first.codes()]).toEqual([111, 111, []]);
  });

  test("after a closing page's write has failed for being out of date", async () => {
    const { first, second } = await apart(({ list }) => list.set(["a"]));
    const stale = await first.driver.get("app:list");
    first.list.update((list) => [...list, "b"]);
    await meet(first, second);
    first.goOffline();
    await first.driver.swap("app:list", [stale], stale.replace('"a"', '"a","late"'));
    second.list.update((list) => [...list, "c"]);
    await meet(second, first);
    expect([first.list.get(), first.codes()]).toEqual([["a", "b", "c"], []]);
  });

  test("when three tabs of one device write and sync at once", async () => {
    const site = newSite();
    const tabs = await Promise.all(range(3).map(() => deviceOn(site, { name: site.user })));
    const pages = [...tabs, await deviceOn(site)];
    await Promise.all(
      pages.map(async ({ add, count }) => {
        for (const _ of range(10)) await [add(1), count.flush()][1];
      }),
    );
    await meet(...pages);
    expect([pages.map(({ count }) => count.get()), await site.stored()]).toEqual([[40, 40, 40, 40], 40]);
  });

  test("after a thousand pages have written since", async () => {
    const { site, first } = await apart(({ add }) => add(1));
    const pages = "SELECT $1, 'page' || n, 1, '{}', now() FROM generate_series(1, 1000) AS n";
    const write = (writer) => site.ask("POST", `recall&writer="${writer}"&turn=1`, { json: {} });
    await write("early");
    await pool.query(`INSERT INTO holdfast_writers ${pages}`, [site.user]);
    await write("late");
    const { rows } = await pool.query("SELECT writer FROM holdfast_writers WHERE user_id = $1", [site.user]);
    expect(
      rows
        .filter(({ writer }) => !writer.startsWith("page"))
        .map(({ writer }) => writer.slice(0, 6))
        .sort(),
    ).toEqual(["device", "device", "late"]);
    await first.reconnect();
    expect(first.codes()).toEqual([]);
  });
});

describe("what cannot be sent", () => {
  test("stays, is named, holds nothing else up, and can be discarded", async () => {
    const site = newSite({ limits: { valueBytes: 500 } });
    const { note, add, driver, reload } = await deviceOn(site);
    note.set("small");
    await driver.sync();
    note.set("large".repeat(200));
    add(1);
    await expect(driver.sync()).rejects.toMatchObject({ code: "TOO_LARGE", key: "note" });
    const page = await reload();
    await expect.poll(() => page.driver.progress.get()).toMatchObject({ pending: 1, error: { key: "note" } });
    expect([await site.stored(), page.note.get().length, page.note.status().state]).toEqual([
      1,
      1000,
      "saved",
    ]);
    await page.driver.discard();
    expect([page.note.get(), page.driver.progress.get()]).toEqual(["small", { pending: 0 }]);
  });

  test("is also a conflict's winner whose backup finds no room, and discard() keeps the loser", async () => {
    const site = newSite({ limits: { userBytes: 600 } });
    const [first, second] = [await deviceOn(site), await deviceOn(site)];
    second.goOffline();
    first.note.set("a".repeat(300));
    second.note.set("b".repeat(300));
    await first.driver.sync();
    await expect(second.reconnect()).rejects.toMatchObject({ code: "QUOTA", key: "note" });
    await second.driver.discard();
    await meet(first, second);
    expect([second.note.get()[0], (await site.stored("note"))[0], second.driver.progress.get()]).toEqual([
      "a",
      "a",
      { pending: 0 },
    ]);
  });

  test("waits for a page that has its mutation", async () => {
    const define = (store) => ({
      double: mutation(store.key("count", { default: 0 }), "double", (n) => 2 * n),
    });
    const { site, first, second } = await apart(({ add }) => add(1), { define });
    first.add(2);
    second.double();
    second.note.set("goes on");
    await first.reconnect();
    await second.reload(() => ({}));
    await expect(second.reconnect()).rejects.toThrow('no mutation named "double"');
    expect([await site.stored("note"), second.driver.progress.get().pending]).toEqual(["goes on", 1]);
    await second.reload();
    await second.driver.sync();
    expect(await site.stored()).toBe(6);
  });
});

describe("a new release", () => {
  const schema = s.object({ a: s.string(), b: s.string() });
  const old = (store) => ({ doc: store.key("doc", { default: { a: "", b: "" }, schema }) });
  const next = (store) => ({
    doc: store.key("doc", {
      default: { texts: { a: "", b: "" } },
      schema: versions(schema).to(s.object({ texts: schema }), (texts) => ({ texts })),
    }),
  });

  test("migrates and sends the writes of the old one, which waits for it", async () => {
    const { site, first, second } = await apart(({ doc }) => doc.reset(), { define: old });
    second.doc.set({ a: "", b: "old release" });
    await first.reload(next);
    field(first.doc, "texts.a").set("new release");
    await first.reconnect();
    await expect(second.reconnect()).rejects.toMatchObject({ code: "NEWER", key: "doc" });
    await second.reload(next);
    await second.driver.sync();
    expect([await site.stored("doc"), second.codes()]).toEqual([
      { texts: { a: "new release", b: "old release" } },
      [],
    ]);
  });

  test("queues nothing for a migration or an expiry alone", async () => {
    const brief = (store) => ({ ...old(store), brief: store.key("brief", { default: 0, ttl: 60_000 }) });
    const { first } = await apart(({ doc, brief }) => [doc.reset(), brief.set(1)], { define: brief });
    vi.useFakeTimers({ now: Date.now() + 120_000, toFake: ["Date"] });
    await first.reload((store) => ({ ...next(store), ...brief(store) })).finally(() => first.store.flush());
    await first.reload(next);
    vi.useRealTimers();
    const texts = [await first.driver.get("app:doc"), await first.driver.get("app:brief")];
    expect([texts, first.driver.progress.get().pending]).toEqual([
      [expect.stringContaining("texts"), null],
      0,
    ]);
  });
});

test("with no copy and no network, keys are unreadable, and writes are kept as made from a placeholder", async () => {
  const { site } = await apart(({ list, note, add, rows }) => [
    list.set(["stored"]),
    note.set("stored"),
    add(5),
    rows.put({ id: 1 }),
  ]);
  const device = await deviceOn(site, { isOffline: true });
  for (const each of [device.note, device.rows])
    expect(each.status()).toMatchObject({ state: "unreadable", error: { code: "UNAVAILABLE" } });
  device.list.update((list) => [...list, "added"]);
  device.note.set("typed");
  device.add(1);
  device.rows.put({ id: 2 });
  await Promise.all([device.rows.flush(), device.store.flush()]);
  await device.reload();
  expect(device.driver.progress.get().pending).toBe(4);
  expect([device.note.get(), device.note.status().state, device.rows.get()]).toEqual([
    "typed",
    "saved",
    [{ id: 2 }],
  ]);
  await device.reconnect();
  const { list, note, count, rows } = device;
  expect([list.get(), note.get(), count.get(), rows.get(), await device.losers()]).toEqual([
    ["stored", "added"],
    "typed",
    6,
    [{ id: 1 }, { id: 2 }],
    ["stored"],
  ]);
});

test("with no copy and no network, a removal is kept too, and clear() is refused", async () => {
  const { site } = await apart(({ note, list, rows }) => [note.set("a"), list.set([1]), rows.put({ id: 1 })]);
  const device = await deviceOn(site, { isOffline: true });
  await expect(device.store.clear()).rejects.toMatchObject({ code: "UNAVAILABLE" });
  device.list.set([2]);
  await device.store.flush();
  device.list.remove();
  device.note.remove();
  device.rows.remove(1);
  await device.store.flush();
  await device.reconnect();
  expect([device.note.get(), device.list.get(), device.rows.get()]).toEqual(["", [], []]);
});

test("with no copy and a network that never answers, a write is saved on the device", async () => {
  const site = newSite();
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const page = site.device({ makeDriver: offlineDriver, user: site.user });
  page.network = () => new Promise(() => {});
  page.count.update((n) => n + 1);
  // Each try moves the fake clock on, up to the deadline of a read and past it.
  await vi.waitFor(() => expect(page.count.status().state).toBe("saved"), {
    interval: 1000,
    timeout: 25_000,
  });
  expect(page.driver.progress.get().pending).toBe(1);
  await page.store.close();
});

describe("an adapter", () => {
  const prefsWith = (options) =>
    createZustandStore(persist(() => ({ theme: "light", size: 1 }), { name: "prefs", ...options }));

  test.each([false, true])("merges the first writes of two devices (reloaded: %s)", async (reloads) => {
    const define = (store) => {
      const prefs = prefsWith({ store });
      return { prefs, key: keyOf(prefs) };
    };
    const { first, second } = await apart(undefined, { define });
    first.prefs.setState({ theme: "dark" });
    second.prefs.setState({ size: 2 });
    if (reloads) await second.reload();
    await meet(first, second);
    expect([first.prefs.getState(), second.codes()]).toEqual([{ theme: "dark", size: 2 }, []]);
  });

  test("syncs with `driver` as it does with `store`", async () => {
    const site = newSite();
    const both = range(2).map(() => {
      const { driver } = site.device({ makeDriver: offlineDriver, user: site.user, isBare: true });
      return { driver, prefs: prefsWith({ driver, delay: 60_000 }) };
    });
    for (const { prefs } of both) await keyOf(prefs).ready();
    both[0].prefs.setState({ theme: "dark" });
    both[1].prefs.setState({ size: 2 });
    for (const { driver } of [...both, ...both]) await driver.sync();
    for (const { prefs } of both) expect(prefs.getState()).toEqual({ theme: "dark", size: 2 });
    for (const { driver } of both) await driver.forget();
  });
});

test("an adapter with no copy stores no initial state over the server's, also after a reload", async () => {
  const define = (store) => ({
    prefs: createZustandStore(persist(() => ({ theme: "light", size: 1 }), { name: "prefs", store })),
  });
  const site = newSite();
  const first = await deviceOn(site, { define });
  first.prefs.setState({ theme: "dark" });
  await first.driver.sync();
  const second = await deviceOn(site, { define, isOffline: true });
  second.prefs.setState({ size: 2 });
  await second.reload();
  await meet(second, first);
  expect([first.prefs.getState(), second.codes().includes("CONFLICT")]).toEqual([
    { theme: "dark", size: 2 },
    false,
  ]);
});

describe("whose data it is", () => {
  test("another user sees nothing of it, and gets nothing of it", async () => {
    const { site, first } = await apart();
    first.note.set("private");
    await first.note.flush();
    first.page.user = "another";
    await expect(first.reconnect()).rejects.toThrow("Another user");
    const other = site.device({ name: first.name, makeDriver: offlineDriver, user: "another" });
    other.user = "another";
    await other.driver.sync();
    expect(await other.store.names()).toEqual([]);
    await other.store.close();
  });

  test("forget() refuses while writes are unsent, and leaves the server's entries", async () => {
    const { site, first } = await apart(({ note }) => note.set("sent"));
    first.note.set("unsent");
    await expect(first.driver.forget()).rejects.toThrow("unsent");
    await first.store.close();
    await first.driver.forget({ dropUnsent: true });
    await first.open();
    expect([first.note.get(), first.driver.progress.get().pending, await site.stored("note")]).toEqual([
      "",
      0,
      "sent",
    ]);
  });

  test("forget() empties the other tabs too, which fetch nothing again", async () => {
    const { site, first } = await apart(({ note }) => note.set("private"));
    const tab = await deviceOn(site, { name: first.name });
    await tab.driver.sync();
    await first.driver.forget();
    await expect.poll(() => [first.note.get(), tab.note.get()]).toEqual(["", ""]);
    await expect(tab.driver.sync()).rejects.toThrow("forgotten");
    expect(await tab.driver.get("app:note")).toBe(null);
  });

  test("a closed store makes no request", async () => {
    const { store, requests, note } = await deviceOn(newSite(), { poll: 5 });
    note.set("last");
    await store.close();
    const count = requests.length;
    window.dispatchEvent(new Event("focus"));
    await new Promise((resolve) => setTimeout(resolve, 60));
    expect(requests.length).toBe(count);
  });
});

test("a load downloads what has changed, also once the tombstones have been swept", async () => {
  const { first, second } = await apart(({ rows }) =>
    rows.put(range(600).map((id) => ({ id, text: "x".repeat(50) }))),
  );
  first.rows.remove(7);
  first.rows.update(8, (row) => ({ ...row, text: "changed" }));
  await first.reconnect();
  await sweep();
  let bytes = 0;
  second.network = async (request, pass) => {
    const response = await pass(request);
    bytes += (await response.clone().text()).length;
    return response;
  };
  await second.reload();
  await second.driver.sync();
  expect(second.rows.get()).toEqual(first.rows.get());
  expect(bytes).toBeLessThan(10_000);
});

test("after a restore, a device sends again what the server has lost, or reports it", async () => {
  const { site, first } = await apart(({ rows, note }) => [
    rows.put([{ id: 1 }, { id: 2 }]),
    note.set("old"),
  ]);
  const restore = await server.backUp(url);
  first.rows.remove(1);
  first.rows.put([{ id: 2, text: "changed" }, { id: 3 }]);
  first.note.set("lost");
  await first.reconnect();
  first.goOffline();
  await restore();
  const other = await deviceOn(site);
  other.note.set("since the restore");
  await meet(other, first);
  expect([other.rows.get(), first.note.get(), await other.losers(), first.codes()]).toEqual([
    [{ id: 2, text: "changed" }, { id: 3 }],
    "since the restore",
    ["lost"],
    ["CONFLICT"],
  ]);
});

test("after a restore, a device keeps a lost write that it had only received", async () => {
  const { site, first, second } = await apart(({ note }) => note.set("old"));
  const restore = await server.backUp(url);
  first.note.set("lost");
  await meet(first, second);
  await first.store.close();
  second.goOffline();
  await restore();
  const other = await deviceOn(site);
  other.note.set("since the restore");
  await meet(other, second);
  expect([second.note.get(), await other.losers(), second.codes()]).toEqual([
    "since the restore",
    ["lost"],
    ["CONFLICT"],
  ]);
});

test("after a restore, a row that was removed since stays removed", async () => {
  const { site, first } = await apart(({ rows }) => rows.put({ id: 1 }));
  const restore = await server.backUp(url);
  const late = await deviceOn(site);
  late.goOffline();
  await restore();
  first.rows.remove(1);
  await first.reconnect();
  await sweep();
  await meet(late, first);
  expect([first.rows.get(), late.rows.get()]).toEqual([[], []]);
});

test("without IndexedDB nothing claims to be saved", async () => {
  vi.stubGlobal("indexedDB", undefined);
  const { note, driver } = await deviceOn(newSite());
  note.set("typed");
  await expect(note.flush()).rejects.toThrow("no IndexedDB");
  expect(note.status().state).toBe("unsaved");
  await expect.poll(() => driver.progress.get().error?.message).toContain("no IndexedDB");
});

test("bad input is refused with its cause", async () => {
  const { add } = await deviceOn(newSite());
  expect(() => add(new Date())).toThrow("JSON would alter value[0] (Date)");
  expect(() => offlineDriver({ url: "/api/state" })).toThrow("the user's id");
});
