import { setMaxListeners } from "node:events";
import "fake-indexeddb/auto";
import { createStore, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";
import { field } from "holdfast/objects";
import { fillDefaults, s, versions } from "holdfast/schema";
import { createTabs, withFaults, withLatency } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { entry } from "../../../test/support/store.js";

// Each simulated tab listens to the one window.
setMaxListeners(0);
beforeEach(() => vi.stubGlobal("window", new EventTarget()));
afterEach(() => {
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

/** Each gives a function that opens one medium, as a tab would. */
const media = {
  memory:
    (driver = memoryDriver()) =>
    () =>
      driver,
  "a slow storage":
    (driver = memoryDriver()) =>
    () =>
      withLatency(driver, 1),
  localStorage:
    (tabs = [...createTabs(8)]) =>
    () =>
      tabs.pop(),
  IndexedDB:
    (name = `${Math.random()}`) =>
    () =>
      indexedDbDriver({ name }),
};

function tabOn(openMedium, options?, name = "notes") {
  const errors = [];
  const driver = withFaults(openMedium());
  const store = createStore("app", { driver, onError: (error) => errors.push(error) });
  return { driver, store, errors, notes: collection(store, name, options) };
}

const ids = (rows) => rows.map(({ id }) => id);
const note = (id, n = 0) => ({ id, n });
const bump = (row) => ({ ...row, n: row.n + 1 });
const schema = s.object({ id: s.integer(), n: s.integer() });

test.each([1, 2, 3, 4, 5, 6])(
  "a put during a clear is kept, %i turns after a write that is under way",
  async (count) => {
    const turns = async (left) =>
      left && new Promise((resolve) => setImmediate(() => resolve(turns(left - 1))));
    const { notes } = tabOn(media.IndexedDB());
    notes.put(note(1));
    await notes.flush();
    notes.put(note(3));
    await turns(1);
    const cleared = notes.clear();
    await turns(count);
    notes.put(note(2));
    await Promise.all([cleared, notes.flush()]);
    expect([notes.get(), notes.status()]).toEqual([[note(2)], { state: "saved" }]);
  },
);

test("a put of a row that was read through the loaded list is no conflict, whatever its own face has shown", async () => {
  const medium = media["a slow storage"]();
  await medium().set("app#rows-notes:1", entry(note(1)));
  const { notes, errors } = tabOn(medium);
  const row = notes.row(1);
  row.get();
  await notes.ready();
  notes.put(bump(notes.get()[0]));
  await notes.flush();
  expect([row.get(), errors]).toEqual([note(1, 1), []]);
});

test("reconcile adjusts each row that is read, before the schema", () => {
  const medium = media.memory();
  medium().set("app#rows-notes:1", entry({ id: 1 }));
  const { notes } = tabOn(medium, { schema, default: { n: 7 }, reconcile: fillDefaults });
  expect([notes.get(), notes.status(), notes.row(2).get()]).toEqual([
    [note(1, 7)],
    { state: "saved" },
    undefined,
  ]);
});

test.each(["memory", "IndexedDB"])(
  "on %s, each failed write is reported once, however often it is tried",
  async (kind) => {
    const { notes, store, driver, errors } = tabOn(media[kind]());
    await notes.ready();
    driver.fail();
    for (let id = 0; id < 5; id++) {
      notes.put(note(id));
      store.key(`key${id}`, { default: 0 }).set(1);
      await expect(store.flush()).rejects.toThrow("QUOTA");
    }
    expect(errors.length).toBe(10);
  },
);

test.each(["a slow storage", "IndexedDB"])(
  "on %s, a clear is saving until storage is empty",
  async (kind) => {
    const driver = media[kind]()();
    const store = createStore("app", { driver });
    const [notes, key, other] = [
      collection(store, "notes"),
      store.key("key", { default: 0 }),
      collection(store, "notes2"),
    ];
    notes.put([note(1), note(2)]);
    other.put(note(1));
    key.set(1);
    await Promise.all([notes.ready(), store.flush()]);
    const stored = async () => (await driver.keys()).filter((name) => name !== "app#cleared");

    notes.clear();
    expect([notes.get(), notes.status().state, key.status().state]).toEqual([[], "saving", "saved"]);
    await new Promise((resolve) => notes.listenStatus(({ state }) => state === "empty" && resolve()));
    expect((await stored()).sort()).toEqual(["app#rows-notes2:1", "app:key"]);

    store.clear();
    expect([key.get(), key.status().state]).toEqual([0, "saving"]);
    await key.flush();
    expect([await stored(), key.status().state]).toEqual([[], "empty"]);
  },
);

describe.each(Object.keys(media))("on %s", (kind) => {
  let medium;
  beforeEach(() => {
    medium = media[kind]();
  });
  const open = (options?, name?) => tabOn(medium, options, name);
  const loaded = async (options?, name?) => {
    await new Promise((resolve) => setTimeout(resolve, 10));
    const tab = open(options, name);
    await tab.notes.ready();
    return tab;
  };
  const filled = async (rows, options?) => {
    const tab = open(options);
    tab.notes.put(rows);
    await tab.notes.flush();
    return tab;
  };

  test("rows stay in the order in which they were added, in every tab", async () => {
    const { notes } = await filled([note("b"), note(10), note("10"), note(2)]);
    const other = (await loaded()).notes;
    notes.put([note("a"), note(10, 1)]);
    notes.remove("b");
    notes.put(note("b"));
    await notes.flush();
    const expected = [note(10, 1), note("10"), note(2), note("a"), note("b")];
    expect(notes.get()).toEqual(expected);
    await expect.poll(other.get).toEqual(expected);
    expect((await loaded()).notes.get()).toEqual(expected);
  });

  test("a row that is added while loading comes last, though the clock has gone back", async () => {
    await filled([note(1), note(2)]);
    await loaded();
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - 60_000 });
    const { notes } = open();
    notes.put(note(0));
    notes.update(1, bump);
    await Promise.all([notes.ready(), notes.flush()]);
    const after = (await loaded()).notes.get();
    expect(notes.get()).toEqual(after);
    expect(after).toContainEqual(note(1, 1));
    // Where the write is sent before the rows are in, all tabs agree on the clock's word.
    if (kind !== "a slow storage") expect(ids(after)).toEqual([1, 2, 0]);
  });

  test("the array is new only after a change, and untouched rows keep their identity", async () => {
    const writer = (await filled([note(1), { ...note(2), tags: ["a"] }])).notes;
    const { notes } = await loaded();
    const [before, heard] = [notes.get(), vi.fn()];
    notes.listen(heard);
    notes.put(note(1));
    notes.update(1, (row) => row);
    await notes.flush();
    expect(notes.get()).toBe(before);
    expect(notes.row(1).get()).toBe(before[0]);

    writer.update(2, bump);
    await expect.poll(() => notes.get()[1].n).toBe(1);
    expect(notes.get()[0]).toBe(before[0]);
    expect(notes.get()[1].tags).toBe(before[1].tags);
    expect(heard.mock.calls).toEqual([[notes.get(), before]]);
  });

  test("changes in place are saved, and give the row a new identity", async () => {
    await filled([note(1), note(2)]);
    const { notes } = await loaded();
    const [first, second] = notes.get();
    first.n = 5;
    notes.put(first);
    notes.update(2, (row) => {
      row.n++;
    });
    notes.update(2, () => {});
    expect(notes.get().map((row) => row === first || row === second)).toEqual([false, false]);
    await notes.flush();
    expect((await loaded()).notes.get()).toEqual([note(1, 5), note(2, 1)]);
  });

  test("an update of a row that another tab has removed does not bring it back", async () => {
    const remover = (await filled([note(1), note(2)])).notes;
    const { notes } = await loaded({ delay: 60_000 });
    notes.update(1, bump);
    field(notes.row(1), "n").set(7);
    notes.update(2, bump);
    remover.remove(1);
    await remover.flush();
    await notes.flush();
    expect([notes.get(), (await loaded()).notes.get()]).toEqual([[note(2, 1)], [note(2, 1)]]);
  });

  test.skipIf(kind === "a slow storage")("racing updaters all count", async () => {
    await filled([note(1)]);
    await loaded();
    const tabs = [open(), open(), open()].map(({ notes }) => notes);
    for (let round = 0; round < 20; round++) {
      for (const [index, notes] of tabs.entries()) {
        notes.update(1, bump);
        notes.put(note(`${index}-${round}`));
      }
      await new Promise((resolve) => setTimeout(resolve, round % 3));
    }
    await Promise.all(tabs.map(({ flush }) => flush()));
    const after = (await loaded()).notes.get();
    expect([after[0], after.length]).toEqual([note(1, 60), 61]);
    for (const notes of tabs) await expect.poll(notes.get).toEqual(after);
  });

  test("one unreadable row hides no other, and is backed up before it is replaced", async () => {
    const { driver } = await filled([note(1), note(2), note(3)]);
    await driver.set("app#rows-notes:2", "{broken");
    const { notes, errors, driver: own } = await loaded();
    expect(ids(notes.get())).toEqual([1, 3]);
    expect(notes.status()).toMatchObject({
      state: "unreadable",
      error: { code: "CORRUPT", key: "notes[2]" },
    });
    notes.update(2, bump);
    notes.update(1, bump);
    await notes.flush();
    expect(await own.get("app#rows-notes:2")).toBe("{broken");
    expect(errors.map(({ code }) => code)).toEqual(["CORRUPT", "UPDATER_FAILED"]);

    notes.put(note(2));
    await notes.flush();
    expect([notes.status(), await own.get("app#rows-notes#backup-1:2")]).toEqual([
      { state: "saved" },
      "{broken",
    ]);
  });

  test("rows migrate, and a rollback keeps them", async () => {
    await filled([note(1), note(2)]);
    const next = s.object({ id: s.integer(), count: s.integer() });
    const later = await loaded({ schema: versions(schema).to(next, ({ id, n }) => ({ id, count: n })) });
    expect(later.notes.get()).toEqual([1, 2].map((id) => ({ id, count: 0 })));
    await later.notes.flush();

    const { notes, driver } = await loaded({ schema });
    expect([notes.get(), notes.status().state]).toEqual([[], "newer"]);
    notes.put(note(1, 9));
    await expect(notes.flush()).rejects.toMatchObject({ code: "NEWER" });
    expect(JSON.parse(await driver.get("app#rows-notes:1"))).toMatchObject({
      version: 2,
      value: { count: 0 },
    });
  });

  test("a put that does not fit stays on screen, says why, and is saved by a later flush", async () => {
    const { notes, driver } = await filled([note(1)]);
    driver.fail();
    notes.put([note(1, 1), note(2)]);
    await expect(notes.flush()).rejects.toMatchObject({ code: "QUOTA" });
    expect([notes.get(), notes.status().state]).toEqual([[note(1, 1), note(2)], "unsaved"]);
    expect((await loaded()).notes.get()).toEqual([note(1)]);
    driver.heal();
    await notes.flush();
    expect([(await loaded()).notes.get(), notes.status().state]).toEqual([notes.get(), "saved"]);
  });

  test("a failed first read hides nothing for good, and overwrites nothing", async () => {
    await filled([note(1, 5), note(2)]);
    await loaded();
    const { notes, driver } = open();
    driver.fail({ on: "read" });
    notes.update(1, bump);
    await notes.ready();
    await expect(notes.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    driver.heal();
    await notes.flush();
    expect([notes.get(), notes.status()]).toEqual([[note(1, 6), note(2)], { state: "saved" }]);
  });

  test.each([
    ["its own clear", ({ notes }) => notes.clear(), ["notes"]],
    ["the store's", ({ store }) => store.clear(), []],
    ["the store's, by name", ({ store }) => store.clear(["notes"]), []],
  ])("%s removes rows, backups and queued writes, and keeps later ones", async (_, clear, keys) => {
    const tab = await filled([note(1), note(2)]);
    tab.store.key("notes", { default: 0 }).set(1);
    await tab.store.flush();
    await tab.driver.set("app#rows-notes#backup-1:1", "old");
    const other = (await loaded({ delay: 60_000 })).notes;
    other.put(note(3));
    await new Promise((resolve) => setTimeout(resolve, 20));
    tab.notes.put(note(4));

    const cleared = clear(tab);
    expect(tab.notes.get()).toEqual([]);
    tab.notes.put(note(5));
    await Promise.all([cleared, tab.notes.flush()]);
    await expect.poll(other.get).toEqual([note(5)]);
    await other.flush();
    const left = (await tab.driver.keys()).filter((key) => !/#(cleared|removed)/.test(key));
    expect(left.sort()).toEqual(["app#rows-notes:5", ...keys.map((name) => `app:${name}`)]);
  });

  test("a store clears and names a collection that this page has not defined", async () => {
    await filled([note(1)]);
    const { store } = await loaded({}, "other");
    expect([await store.names(), await store.clear(), await store.names()]).toEqual([
      ["notes"],
      ["notes"],
      [],
    ]);
  });

  describe("adopting a key", () => {
    const adopting = (options?) => {
      const { store, driver, errors } = open({}, "unused");
      const old = store.key("notes", { default: [] });
      return { old, driver, errors, notes: collection(store, "notes", { adopt: old, ...options }) };
    };
    const storeArray = async (rows) => {
      await medium().set("app:notes", entry(rows));
      await loaded({}, "unused");
    };

    test("takes its rows once, under the writes that were made meanwhile", async () => {
      await storeArray([note(3), note(1), note(2)]);
      const { notes, old, driver } = adopting();
      notes.update(3, bump);
      notes.remove(1);
      notes.put(note(0));
      await Promise.all([notes.ready(), notes.flush()]);
      await old.flush();
      expect([notes.get(), await driver.get("app:notes")]).toEqual([[note(3, 1), note(2), note(0)], null]);

      await storeArray([note(3), note(1), note(2)]);
      const again = adopting().notes;
      await again.ready();
      expect(again.get()).toEqual(notes.get());
    });

    test.each([
      ["a row has no id", [note(1), { n: 1 }], /row 1 has no id/],
      ["two rows have one id", [note(1), note(1)], /two rows/],
      ["the disk is full", [note(1), note(2)], /QUOTA/],
    ])("leaves it whole if %s", async (_, rows, message) => {
      await storeArray(rows);
      const { notes, old, driver } = adopting();
      driver.fail();
      await notes.ready();
      expect([notes.get(), old.get()]).toEqual([[], rows]);
      expect(notes.status().error.message).toMatch(message);
      expect(await driver.keys()).toEqual(["app:notes"]);
    });

    test("brings nothing back after a clear", async () => {
      await storeArray([note(1)]);
      const { notes, old } = adopting();
      notes.get();
      await Promise.all([notes.clear(), notes.ready(), old.flush()]);
      await loaded({}, "unused");
      const again = adopting().notes;
      await again.ready();
      expect([notes.get(), again.get()]).toEqual([[], []]);
    });
  });
});

describe("on IndexedDB, the writes of one task", () => {
  const setUp = async (options?) => {
    const medium = media.IndexedDB();
    const tab = tabOn(medium, options);
    tab.notes.put([note(1), note(2)]);
    await Promise.all([tab.notes.ready(), tab.notes.flush()]);
    const stored = async () =>
      (await medium().entries("app#rows-notes:")).map(([, text]) => JSON.parse(text).value);
    return { ...tab, stored };
  };

  test("are one transaction", async () => {
    const { notes } = await setUp();
    const opened = vi.spyOn(IDBDatabase.prototype, "transaction");
    notes.put(Array.from({ length: 300 }, (_, index) => note(index + 10)));
    notes.update(1, bump);
    notes.row(2).remove();
    await notes.flush();
    expect(opened.mock.calls.filter(([, mode]) => mode === "readwrite")).toHaveLength(1);
    opened.mockRestore();
  });

  test.each([
    ["does not fit", (tab) => tab.driver.fail({ key: "app#rows-notes:3", times: 2 }), note(3)],
    ["is invalid", () => {}, note(3, "text")],
  ])("are all left out if one %s, while a later task's are stored", async (_, prepare, row) => {
    const tab = await setUp({ schema });
    const { notes, stored } = tab;
    prepare(tab);
    notes.remove(1);
    notes.put(row);
    await expect(notes.flush()).rejects.toThrow();
    window.dispatchEvent(new Event("online"));
    await new Promise((resolve) => setTimeout(resolve, 20));
    notes.update(2, bump);
    await notes.row(2).flush();
    expect([await stored(), notes.row(1).status().state]).toEqual([[note(1), note(2, 1)], "unsaved"]);

    notes.put(note(3));
    await notes.row(3).flush();
    expect([await stored(), notes.status()]).toEqual([[note(2, 1), note(3)], { state: "saved" }]);
  });

  test("leave no error on a row that has nothing to store, after failing twice", async () => {
    const { notes, driver } = await setUp();
    driver.fail({ times: 2 });
    notes.put([note(1), note(3)]);
    for (const _ of [1, 2]) await expect(notes.flush()).rejects.toMatchObject({ code: "QUOTA" });
    await notes.flush();
    expect(notes.status()).toEqual({ state: "saved" });
  });

  test("stay together when a closing page cannot store one", async () => {
    const { notes, stored } = await setUp({ schema });
    notes.remove(1);
    notes.put(note(3, "text"));
    window.dispatchEvent(new Event("pagehide"));
    await expect(notes.flush()).rejects.toMatchObject({ code: "INVALID" });
    expect(await stored()).toEqual([note(1), note(2)]);
  });

  test("do not ride along in part with an earlier task's", async () => {
    const { notes, driver, stored } = await setUp();
    driver.fail({ key: "app#rows-notes:3" });
    notes.update(1, bump);
    for (let step = 0; step < 5; step++) await null;
    notes.update(1, bump);
    notes.put(note(3));
    await expect(notes.flush()).rejects.toMatchObject({ code: "QUOTA" });
    expect(await stored()).toEqual([note(1, 1), note(2)]);
  });
});

describe("a collection", () => {
  const open = (options?, driver = memoryDriver()) => tabOn(() => driver, options);

  test.each([[{ n: 1 }], [{ id: null }], [{ id: NaN }], [null], ["text"]])(
    "refuses the row %j, and all beside it",
    (row) => {
      const { notes } = open();
      expect(() => notes.put([note(1), row])).toThrow(/Holdfast needs .*(id|object)/);
      expect(notes.get()).toEqual([]);
    },
  );

  test("lets no row change its id", () => {
    const { notes, errors } = open();
    notes.put(note(1));
    notes.update(1, () => note(2));
    expect(() => notes.row(1).set(note(2))).toThrow("the id 1");
    expect([notes.get(), errors[0].message]).toEqual([[note(1)], expect.stringMatching(/id cannot change/)]);
  });

  test("takes id, sort and a codec", async () => {
    const driver = memoryDriver();
    const options = { id: ({ name }) => name, sort: (a, b) => a.due - b.due, codec: rich };
    const { notes } = open(options, driver);
    notes.put(["c", "a", "b"].map((name) => ({ name, due: new Date(name === "c" ? 9 : 1) })));
    notes.get();
    notes.update("a", (row) => ({ ...row, due: new Date(5) }));
    await notes.flush();
    expect(notes.get().map(({ name }) => name)).toEqual(["b", "a", "c"]);
    expect(open(options, driver).notes.get()).toEqual(notes.get());
  });

  test("ends each row by its own ttl, for its listeners too", async () => {
    vi.useFakeTimers();
    const driver = memoryDriver();
    const writer = open({ ttl: 1000 }, driver).notes;
    writer.put(note(1));
    await vi.advanceTimersByTimeAsync(600);
    writer.put(note(2));
    await writer.flush();
    const heard = [];
    open({ ttl: 1000 }, driver).notes.subscribe((rows) => heard.push(ids(rows)));
    await vi.advanceTimersByTimeAsync(2000);
    expect([heard, driver.keys()]).toEqual([[[1, 2], [2], []], []]);
  });

  test("collides with no other collection or key, whatever their names and ids hold", async () => {
    const driver = memoryDriver();
    const store = createStore("app", { driver });
    const names = ["a", "a:1", 'a:"', "a#backup-1", "a%3A1", "", "\ud800"];
    const rowsOf = (name) => [1, "1", '1"', ":", ""].map((id) => ({ id, name }));
    for (const name of names) {
      collection(store, name).put(rowsOf(name));
      store.key(`#rows-${name}:1`, { default: 0 }).set(1);
    }
    await store.flush();
    await collection(store, "a").clear();
    const fresh = createStore("app", { driver });
    for (const name of names) expect(collection(fresh, name).get()).toEqual(name === "a" ? [] : rowsOf(name));
    expect(await fresh.names()).toHaveLength(2 * names.length - 1);
  });

  test("reads and decodes one row for another tab's edit", async () => {
    const base = memoryDriver();
    const writer = open({}, base).notes;
    writer.put(Array.from({ length: 50 }, (_, id) => note(id)));
    await writer.flush();
    const [get, keys, validate] = [vi.fn(base.get), vi.fn(base.keys), vi.fn((value) => ({ value }))];
    const { notes } = open({ schema: { "~standard": { validate } } }, { ...base, get, keys });
    notes.get();
    for (const spy of [get, keys, validate]) spy.mockClear();
    writer.update(7, bump);
    await expect.poll(() => notes.get()[7].n).toBe(1);
    expect([get, keys, validate].map(({ mock }) => mock.calls.length)).toEqual([1, 0, 1]);
  });

  test.each([
    ["for as long as pages come", 3, "saved"],
    ["no longer once they stop", 1, "unreadable"],
  ])("goes on loading %s", async (_, pages, state) => {
    vi.useFakeTimers();
    const entries = (_, preview) =>
      new Promise((resolve) => {
        for (let page = 1; page <= pages; page++) setTimeout(preview, page * 8000, []);
        setTimeout(resolve, 28_000, [["app#rows-notes:1", entry(note(1))]]);
      });
    const { notes } = open({}, { ...memoryDriver(), entries });
    notes.get();
    await vi.advanceTimersByTimeAsync(29_000);
    expect(notes.status().state).toBe(state);
  });

  test("is one object for one name, and needs a driver that lists", () => {
    const { store, notes } = open();
    expect(collection(store, "notes")).toBe(notes);
    expect(notes.row(1)).toBe(notes.row(1));
    expect(() => open({}, { ...memoryDriver(), keys: undefined })).toThrow("keys()");
  });

  test("keeps nothing on a server", async () => {
    vi.unstubAllGlobals();
    const notes = collection(createStore("app"), "notes");
    notes.put(note(1));
    notes.row(2).set(note(2));
    await Promise.all([notes.ready(), notes.flush(), notes.clear()]);
    expect([notes.get(), notes.row(2).get(), notes.status()]).toEqual([[], undefined, { state: "empty" }]);
  });

  // Never change these: add to them.
  test("stores, and opens, the golden entries", async () => {
    vi.useFakeTimers({ now: 1_800_000_000_000 });
    const head = '{"holdfast":1,"revision":1800000000000,"added":';
    const golden = {
      'app#rows-my%3Anotes:"é"': `${head}1800000000000000,"version":1,"codec":"json","value":{"id":"é"}}`,
      "app#rows-my%3Anotes:7": `${head}1800000000000001,"version":1,"codec":"json","value":{"id":7}}`,
    };
    const [written, read] = [memoryDriver(), memoryDriver()];
    const { notes } = tabOn(() => written, {}, "my:notes");
    notes.put([{ id: "é" }, { id: 7 }]);
    await notes.flush();
    expect(Object.fromEntries(written.keys().map((key) => [key, written.get(key)]))).toEqual(golden);
    for (const [key, text] of Object.entries(golden).reverse()) read.set(key, text);
    expect(tabOn(() => read, {}, "my:notes").notes.get()).toEqual([{ id: "é" }, { id: 7 }]);
  });
});

test("rows that are put one by one into a sorted list are each compared with few others", () => {
  let comparisons = 0;
  const sort = (a, b) => ++comparisons && a.rank - b.rank;
  const rows = collection(createStore("app", { driver: memoryDriver() }), "rows", { sort });
  rows.listen(() => {});
  const ranks = Array.from({ length: 1000 }, (_, id) => (id * 7919) % 1000);
  for (const [id, rank] of ranks.entries()) rows.put({ id, rank });
  rows.update(0, (row) => ({ ...row, rank: 2000 }));
  rows.remove(1);
  const wanted = [...ranks.slice(2), 2000].sort((a, b) => a - b);
  expect(rows.get().map(({ rank }) => rank)).toEqual(wanted);
  expect(comparisons).toBeLessThan(20_000);
});
