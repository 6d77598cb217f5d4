// Rare orders of events: adoptions that race or fail, clears under way, rows that share objects.
import { setMaxListeners } from "node:events";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import "fake-indexeddb/auto";
import { createStore, fromStorage, memoryDriver } from "holdfast";
import { collection } from "holdfast/collection";
import { exportData, importData } from "holdfast/devtools";
import { indexedDbDriver } from "holdfast/indexeddb";
import { jsonSchema, versions } from "holdfast/schema";
import { createTabs, withFaults, withLatency } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { pause } from "../../../test/support/store.js";

setFlagsFromString("--expose-gc");
const gc = runInNewContext("gc");

/** Node's own ignores a bare `true` for `capture` when it removes a listener. */
class Window extends EventTarget {
  removeEventListener(type, listener, capture) {
    super.removeEventListener(type, listener, { capture: capture === true });
  }
}

setMaxListeners(0);
let name: string;
beforeEach(() => {
  name = `${Math.random()}`;
  vi.stubGlobal("window", new Window());
});
afterEach(() => vi.unstubAllGlobals());

const sleep = (ms = 50) => pause(ms);
const ids = (rows) => rows.map(({ id }) => id);
const note = (id, n = 0) => ({ id, n });
const three = () => [note(1), note(2), note(3)];
const bump = (row) => ({ ...row, n: row.n + 1 });
const idb = () => indexedDbDriver({ name });
const storeOn = (driver) => createStore("app", { driver, onError() {} });
const notesOn = (driver, options?) => collection(storeOn(driver), "notes", options);
const oldKey = (store) => store.key("notes", { default: [] });

function adopting(driver) {
  const store = storeOn(driver);
  return collection(store, "notes", { adopt: oldKey(store) });
}

async function loaded(notes) {
  await notes.ready();
  return notes.get();
}

async function fill(notes) {
  notes.put(three());
  await notes.flush();
  return notes;
}

async function fillKey(driver, rows = three()) {
  const key = oldKey(storeOn(driver));
  key.set(rows);
  await key.flush();
  return key;
}

function signal() {
  let resolve = () => {};
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}

/** A tab that has decided to adopt, and whose writes of rows are slow to arrive. */
async function slowAdopter() {
  const driver = idb();
  const [gate, reached] = [signal(), signal()];
  const slowly =
    (transact) =>
    async (...given) => {
      reached.resolve();
      await gate.promise;
      return transact(...given);
    };
  const transact = Object.assign(slowly(driver.transact), { "~all": slowly(driver.transact["~all"]) });
  const ready = adopting({ ...driver, transact }).ready();
  await reached.promise;
  return async () => {
    gate.resolve();
    await ready;
  };
}

function webStorage(map = new Map()) {
  return {
    get length() {
      return map.size;
    },
    key: (index) => [...map.keys()][index] ?? null,
    getItem: (key) => map.get(key) ?? null,
    setItem: (key, text) => void map.set(key, text),
    removeItem: (key) => void map.delete(key),
    clear: () => map.clear(),
  };
}

// This must stay the first test of the file.
test("the first collection of a page is collected once it is dropped, as the second is", async () => {
  const store = storeOn(memoryDriver());
  const dropped = ["first", "second"].map((each) => new WeakRef(collection(store, each)));
  for (const reference of dropped) reference.deref().get();
  for (let turn = 0; turn < 8; turn++) {
    await sleep(10);
    gc();
  }
  expect(dropped.map((reference) => !reference.deref())).toEqual([true, true]);
  await store.flush();
});

describe("adoption", () => {
  const lastRowDoesNotFit = (driver) => {
    const faulty = withFaults(driver);
    faulty.fail({ key: (key) => key.endsWith(":3") });
    return faulty;
  };

  test("a tab that fails does not take back rows on which another tab counts", async () => {
    await fillKey(idb());
    await Promise.all([adopting(lastRowDoesNotFit(idb())).ready(), adopting(idb()).ready()]);
    await sleep();
    expect(await loaded(adopting(idb()))).toEqual(three());
  });

  test("writes that are made while it fails apply once it succeeds", async () => {
    await fillKey(idb());
    const driver = lastRowDoesNotFit(idb());
    const notes = adopting(driver);
    notes.update(1, bump);
    notes.remove(2);
    await notes.ready();
    await sleep();
    driver.heal();
    await notes.flush();
    expect(await loaded(adopting(idb()))).toEqual([note(1, 1), note(3)]);
  });

  test("a row that was stored before it failed is not adopted again after its removal", async () => {
    const base = memoryDriver();
    await fillKey(base);
    const driver = lastRowDoesNotFit(withLatency(base, 1));
    const notes = adopting(driver);
    expect(ids(await loaded(notes))).toEqual([1, 2]);
    notes.remove(1);
    notes.update(2, bump);
    await sleep();
    driver.heal();
    await notes.flush();
    await sleep();
    expect([await loaded(adopting(base)), base.get("app:notes")]).toEqual([[note(2, 1), note(3)], null]);
  });

  test("flush() rejects if the adoption under its update fails", async () => {
    await fillKey(idb());
    const notes = adopting(lastRowDoesNotFit(idb()));
    notes.update(1, bump);
    await expect(notes.flush()).rejects.toMatchObject({ code: "QUOTA" });
  });

  test("a slower tab does not bring back a row that has been removed since", async () => {
    await fillKey(idb());
    const finish = await slowAdopter();
    const notes = adopting(idb());
    notes.remove(1);
    await notes.flush();
    await finish();
    expect(ids(await loaded(adopting(idb())))).toEqual([2, 3]);
  });

  test("on localStorage, a tab whose copy lags undoes no edit and no removal", async () => {
    const [first, second] = createTabs(2, { delivery: "manual" });
    await fillKey(first);
    second.deliver();
    const notes = adopting(first);
    notes.remove(1);
    notes.update(2, bump);
    await notes.flush();
    await sleep();
    gc();
    const slower = adopting(second);
    expect(slower.get()).toEqual(three());
    for (const tab of [first, second, first, second]) {
      tab.deliver();
      await sleep(10);
    }
    for (const each of [notes, slower, notesOn(second)]) expect(each.get()).toEqual([note(2, 1), note(3)]);
  });

  test("on a plain asynchronous medium, a slower tab does not bring back a row either", async () => {
    const base = memoryDriver();
    await fillKey(base);
    const gate = signal();
    const get = async (key) => {
      if (key.includes("#rows-")) await gate.promise;
      return base.get(key);
    };
    const slower = adopting({ ...base, get }).ready();
    await sleep();
    const notes = adopting(base);
    notes.remove(1);
    await notes.flush();
    gate.resolve();
    await slower;
    expect(ids(await loaded(adopting(base)))).toEqual([2, 3]);
  });

  describe.each(["IndexedDB", "memory"])(
    "on %s, what an earlier release writes to the key afterwards",
    (kind) => {
      async function deployed() {
        const memory = memoryDriver();
        const medium = kind === "memory" ? () => memory : idb;
        const errors = [];
        const open = async () => {
          const store = createStore("app", {
            driver: medium(),
            onError: ({ message }) => errors.push(message),
          });
          const notes = collection(store, "notes", { adopt: oldKey(store) });
          await notes.ready();
          await sleep();
          return notes;
        };
        await fillKey(medium());
        const notes = await open();
        notes.remove(1);
        notes.put(note(4));
        await notes.flush();
        return {
          open,
          notes,
          errors,
          write: (rows) => fillKey(medium(), rows),
          left: () => medium().get("app:notes"),
        };
      }

      test.each([
        ["on the empty key", []],
        ["beside rows that the collection still has", [note(2), note(3)]],
      ])("is adopted by the next page, once: %s", async (_, ground) => {
        const { open, notes: earlier, errors, write, left } = await deployed();
        earlier.put(note(2, 7));
        await earlier.flush();
        await write([...ground, note(5)]);
        const [notes] = await Promise.all([open(), open()]);
        expect([notes.get(), await left(), errors]).toEqual([
          [note(2, 7), note(3), note(4), note(5)],
          null,
          [],
        ]);
      });

      test("stays in the key, and is reported once, if another row has its id", async () => {
        const { open, errors, write, left } = await deployed();
        await write([note(4, 9), note(5)]);
        await open();
        expect((await open()).get()).toEqual([note(2), note(3), note(4), note(5)]);
        expect([JSON.parse(await left()).value[0], errors]).toEqual([
          note(4, 9),
          [expect.stringContaining("1 of its rows")],
        ]);
      });

      test.each([
        ["alone", [note(1)], [2, 3, 4]],
        ["in its stale list", [...three(), note(5)], [2, 3, 4, 5]],
      ])("stays in the key, and is reported once, if it has a removed row %s", async (_, rows, shown) => {
        const { open, errors, write, left } = await deployed();
        await write(rows);
        await open();
        expect(ids((await open()).get())).toEqual(shown);
        expect([JSON.parse(await left()).value, errors]).toEqual([
          rows,
          [expect.stringContaining("removed 1 of")],
        ]);
      });

      test("brings no row back from a stale list, after another tab has begun a new one", async () => {
        const { open, write } = await deployed();
        await write([note(5)]);
        await open();
        await write([...three(), note(6)]);
        expect(ids((await open()).get())).toEqual([2, 3, 4, 5, 6]);
      });

      test("is all new after a clear", async () => {
        const { open, notes, write } = await deployed();
        await notes.clear();
        await write(three());
        expect((await open()).get()).toEqual(three());
      });
    },
  );

  test("does not remove the key over an update that an old tab has just committed", async () => {
    const [oldTab, newTab] = createTabs(2, { delivery: "manual" });
    const key = await fillKey(oldTab);
    newTab.deliver();
    key.update((rows) => [...rows, note(4)]);
    await key.flush();
    expect(ids(adopting(newTab).get())).toEqual([1, 2, 3]);
    await sleep();
    expect(ids(adopting(newTab).get())).toEqual([1, 2, 3, 4]);
  });

  test("keeps a key whose row has the id of one that was put before any adoption", async () => {
    const driver = memoryDriver();
    await fill(notesOn(driver));
    const key = await fillKey(driver, [note(1, 9)]);
    await adopting(driver).ready();
    await sleep();
    expect([key.get(), notesOn(driver).get()]).toEqual([[note(1, 9)], three()]);
  });

  test("frees a medium that has no room for the mark", async () => {
    const [base, rows] = [memoryDriver(), memoryDriver()];
    await fillKey(base);
    const set = (key, text) => {
      if (base.get("app:notes")) throw new DOMException("Full", "QuotaExceededError");
      base.set(key, text);
    };
    const notes = notesOn(rows, { adopt: oldKey(storeOn({ ...base, set })) });
    await notes.ready();
    expect([notes.get(), notes.status().state, base.keys()]).toEqual([
      three(),
      "saved",
      ["app#adopted-rows:notes"],
    ]);
  });

  test("takes the keys of two media into IndexedDB", async () => {
    await notesOn(idb(), { adopt: await fillKey(memoryDriver(), [note(1)]) }).ready();
    const notes = notesOn(idb(), { adopt: await fillKey(memoryDriver(), [note(2)]) });
    expect(ids(await loaded(notes))).toEqual([1, 2]);
  });

  test("a tab that has removed another row of that id lets the adopted one stand", async () => {
    const [first, second] = createTabs(2);
    const key = await fillKey(memoryDriver(), [note(1, 9)]);
    const notes = await fill(notesOn(first));
    notes.remove(1);
    await notes.flush();
    await sleep();
    await notesOn(second, { adopt: key }).ready();
    await sleep();
    expect(notes.row(1).get()).toEqual(note(1, 9));
  });

  test("a backup from before it restores the rows that were removed since", async () => {
    const driver = memoryDriver();
    await fillKey(driver);
    const backup = await exportData(storeOn(driver));
    const notes = adopting(driver);
    notes.remove([1, 2]);
    await notes.flush();
    await sleep();
    await importData(storeOn(driver), backup);
    expect(ids(await loaded(adopting(driver))).sort()).toEqual([1, 2, 3]);
  });

  test("does not outlive another tab's clear", async () => {
    await fillKey(idb());
    const finish = await slowAdopter();
    await storeOn(idb()).clear();
    await finish();
    expect(await loaded(adopting(idb()))).toEqual([]);
  });

  test("a second device's own key is adopted too, or the status tells that it is not", async () => {
    const server = memoryDriver();
    await notesOn(server, { adopt: await fillKey(memoryDriver(), [note(1)]) }).ready();
    const notes = notesOn(server, { adopt: await fillKey(memoryDriver(), [note(2)]) });
    expect([ids(await loaded(notes)), notes.status().state]).not.toEqual([[1], "saved"]);
  });

  test("is tried again when the medium is back", async () => {
    const base = memoryDriver();
    const watchers = [];
    const driver = withFaults({ ...base, watch: (listener) => watchers.push(listener) && (() => {}) });
    driver.fail({ on: "all" });
    const notes = notesOn(driver, { adopt: await fillKey(memoryDriver()) });
    await notes.ready();
    driver.heal();
    // As httpDriver does when the network returns.
    for (const watcher of watchers) watcher(null);
    await sleep();
    expect(notes.get()).toEqual(three());
  });

  test("the store's clear() also ends rows that are yet to be adopted from another store", async () => {
    const store = storeOn(idb());
    const notes = collection(store, "notes", { adopt: await fillKey(memoryDriver()) });
    await store.clear();
    expect(await loaded(notes)).toEqual([]);
  });

  test("a key that one page failed to remove is removed by the next", async () => {
    const base = memoryDriver();
    await fillKey(base);
    const driver = withFaults(base);
    driver.fail({ on: "remove" });
    await adopting(driver).ready();
    await sleep();
    await adopting(base).ready();
    await sleep();
    expect(base.get("app:notes")).toBe(null);
  });
});

describe("a collection that is defined while its store is clearing", () => {
  test("keeps the writes that are made after the call, as a key does", async () => {
    const store = storeOn(idb());
    await fill(notesOn(idb()));
    const cleared = store.clear();
    const notes = collection(store, "notes");
    notes.put(note(7));
    await Promise.all([cleared, notes.flush()]);
    expect(await loaded(notesOn(idb()))).toEqual([note(7)]);
  });

  test("does not load the rows that are going", async () => {
    await fill(notesOn(idb()));
    const store = storeOn(idb());
    const cleared = store.clear();
    const rows = await loaded(collection(store, "notes"));
    await cleared;
    expect(rows).toEqual([]);
  });
});

describe("while loading", () => {
  function gate() {
    let open;
    return Object.assign(new Promise((resolve) => (open = resolve)), { open });
  }

  test("a row that is listened to is in the list after ready()", async () => {
    await fill(notesOn(idb()));
    const notes = notesOn(idb());
    notes.row(2).listen(() => {});
    expect([ids(await loaded(notes)), notes.status().state]).toEqual([[1, 2, 3], "saved"]);
  });

  test("a row that is updated is in the list after ready()", async () => {
    await fill(notesOn(idb()));
    const notes = notesOn(idb());
    notes.update(2, bump);
    expect(await loaded(notes)).toEqual([note(1), note(2, 1), note(3)]);
  });

  test("rows keep the order of their puts, if a later one is stored first", async () => {
    const driver = memoryDriver();
    const [reading, writing] = [gate(), gate()];
    const notes = notesOn({
      ...driver,
      keys: () => reading.then(() => driver.keys()),
      entries: undefined,
      get: async (key) => driver.get(key),
      transact: undefined,
      async set(key, text) {
        if (key.endsWith(":1")) await writing;
        driver.set(key, text);
      },
    });
    notes.put(note(1));
    await Promise.resolve();
    notes.put(note(2));
    await expect.poll(() => notes.row(2).status().state).toBe("saved");
    reading.open();
    expect(ids(await loaded(notes))).toEqual([1, 2]);
    writing.open();
    await notes.flush();
  });

  test("a put after an update leaves the row where it stands", async () => {
    await fill(notesOn(idb()));
    const notes = notesOn(idb());
    notes.update(1, bump);
    notes.put(note(1, 5));
    await notes.flush();
    expect(ids(await loaded(notesOn(idb())))).toEqual([1, 2, 3]);
  });
});

describe("on Web Storage", () => {
  test("a failing read does not spin when the first row has gone", async () => {
    const storage = webStorage();
    await fill(notesOn(fromStorage(storage)));
    const notes = notesOn(fromStorage(storage));
    notes.listen(() => {});
    storage.removeItem(
      Array.from({ length: storage.length }, (_, at) => storage.key(at)).find((key) => key.endsWith(":1")),
    );
    const { getItem } = storage;
    let failures = 0;
    storage.getItem = (key) => {
      // The bound only lets the test end.
      if (key.endsWith(":2") && ++failures < 1000) throw new Error("The file is corrupt");
      return getItem(key);
    };
    notes.get();
    await sleep();
    expect(failures).toBeLessThan(20);
  });

  test("one row whose read throws hides no other", async () => {
    const driver = withFaults(fromStorage(webStorage()));
    await fill(notesOn(driver));
    driver.fail({ on: "read", key: (key) => key.endsWith(":2") });
    expect(ids(notesOn(driver).get())).toEqual([1, 3]);
  });

  test("a plain clear() is noticed though the first row is written after it", async () => {
    const storage = webStorage();
    const notes = await fill(notesOn(fromStorage(storage)));
    notes.put(note(1, 5));
    storage.clear();
    await sleep();
    expect([ids(notes.get()), notes.status().state]).toEqual([[1], "saved"]);
  });

  test("a put after a clear does not wait two seconds at the fence", async () => {
    const [first, second] = createTabs(2);
    await fill(notesOn(first));
    await sleep();
    const notes = notesOn(second);
    notes.get();
    await notes.clear();
    const start = performance.now();
    await fill(notes);
    expect(performance.now() - start).toBeLessThan(1000);
  });
});

test.each([
  [false, false],
  [true, false],
  [false, true],
])(
  "a closing page's update does not bring back a removed row (a third tab: %s, put again first: %s)",
  async (hasThird, isPutAgain) => {
    const tabs = createTabs(hasThird ? 3 : 2, { delivery: "manual" });
    const notes = await fill(notesOn(tabs[0]));
    const itsWindow = new Window();
    const deliver = async () => {
      for (const tab of tabs) tab.deliver();
      await sleep(10);
    };
    await deliver();
    const third = hasThird ? notesOn(tabs[2]) : notes;
    third.listen(() => {});
    vi.stubGlobal("window", itsWindow);
    const closing = notesOn(tabs[1], { delay: 60_000 });
    closing.update(1, bump);
    closing.update(2, bump);
    if (isPutAgain) {
      notes.remove(1);
      notes.put(note(1));
      await notes.flush();
    }
    notes.remove(1);
    await notes.flush();
    await sleep();
    gc();
    itsWindow.dispatchEvent(new Event("pagehide"));
    expect(tabs[1].get("app#rows-notes:1")).toContain('"n":1');
    for (let round = 0; round < 3; round++) await deliver();
    for (const each of [notes, third, notesOn(tabs[1])]) expect(each.get()).toEqual([note(2, 1), note(3)]);
  },
);

test.each(["has only read", "has updates"])(
  "a closing page of a later release that %s undoes nothing",
  async (kind) => {
    const tabs = createTabs(2, { delivery: "manual" });
    const notes = await fill(notesOn(tabs[0]));
    tabs[1].deliver();
    notes.remove(1);
    notes.update(2, bump);
    await notes.flush();
    vi.stubGlobal("window", new Window());
    const schema = versions(jsonSchema({})).to(jsonSchema({}), (row) => row);
    // It never gets its turn at the fence.
    const closing = notesOn({ ...tabs[1], fence: () => new Promise(() => {}) }, { schema });
    closing.get();
    if (kind === "has updates") for (const id of [1, 2]) closing.update(id, (row) => ({ ...row, n: 9 }));
    await sleep(10);
    window.dispatchEvent(new Event("pagehide"));
    tabs[0].deliver();
    await sleep();
    expect(notesOn(tabs[0]).get()).toEqual([note(2, 1), note(3)]);
  },
);

describe("rows that share an object", () => {
  test("a form that is put twice gives two rows", async () => {
    const notes = notesOn(memoryDriver());
    const form = note(1);
    notes.put(form);
    await notes.flush();
    form.id = 2;
    notes.put(form);
    await notes.flush();
    expect(ids(notes.get())).toEqual([1, 2]);
  });

  test("an edit of a duplicate does not reach the original", async () => {
    const driver = memoryDriver();
    const notes = notesOn(driver);
    notes.put({ id: 1, tags: [] });
    notes.put({ ...notes.get()[0], id: 2 });
    await notes.flush();
    notes.update(2, (row) => void row.tags.push("copy"));
    await notes.flush();
    notes.update(1, (row) => ({ ...row, seen: true }));
    await notes.flush();
    expect(notesOn(driver).get()[0].tags).toEqual([]);
  });
});
