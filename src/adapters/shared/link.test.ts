// @vitest-environment jsdom
// What all four adapters promise.
import "fake-indexeddb/auto";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { createStore, localDriver, memoryDriver } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { createTabs, withFaults, withLatency } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import golden from "../../../test/fixtures/state-adapters.json";
import { libraries, oldKeys, openApp } from "../../../test/support/state-apps.js";

const nextTask = () => new Promise((resolve) => setTimeout(resolve));

beforeEach(() => localStorage.clear());
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe.each(libraries)("%s", (library) => {
  const ourKey = `${library}:todos`;
  const open = (options?) => openApp(library, options);
  const quietly = (driver) => ({ store: createStore(library, { driver, onError() {} }) });
  function inTabs(count, options?) {
    const drivers = createTabs(count, { delivery: "manual" });
    const apps = drivers.map((driver) => open({ driver, ...options }));
    async function settle() {
      for (const app of apps) await app.flush();
      for (const driver of drivers) driver.deliver();
      await nextTask();
    }
    return { apps, drivers, settle };
  }

  test.each(["original", "ours"])("the golden entry (%s) opens, and is stored as ours is", async (writer) => {
    const driver = memoryDriver();
    driver.set(writer === "ours" ? ourKey : oldKeys[library], golden[library][writer]);
    const app = open({ driver });
    expect(app.state()).toEqual({ items: [{ id: "a", text: "tea", done: false }], count: 1, draft: "" });
    await app.flush();
    expect(`${driver.get(ourKey)}`.replace(/"revision":\d+/, '"revision":1')).toBe(golden[library].ours);
    expect(driver.get(oldKeys[library])).toBeNull();
  });

  test("keepOld leaves the old entry, which does not come back after a removal", async () => {
    const driver = memoryDriver();
    driver.set(oldKeys[library], golden[library].original);
    const app = open({ driver, keepOld: true });
    await app.flush();
    app.key.remove();
    await app.flush();
    expect([driver.get(oldKeys[library]), open({ driver }).texts()]).toEqual([golden[library].original, []]);
  });

  test("moves from the original's localStorage to IndexedDB, migrates, and keeps a change made meanwhile", async () => {
    localStorage.setItem(oldKeys[library], golden[library].original);
    const options = () => ({ driver: indexedDbDriver({ name: library }), release: 2 });
    const app = open(options());
    const id = app.add("early");
    await app.ready();
    await app.flush();
    const next = open(options());
    await next.ready();
    expect(next.state().items).toEqual([
      { id: "a", text: "tea!", done: false },
      { id, text: "early", done: false },
    ]);
    expect([app.state(), localStorage.length]).toEqual([next.state(), 0]);
  });

  test("what is not persisted causes no write, and survives another tab's change", async () => {
    const { apps, drivers, settle } = inTabs(2);
    apps[0].add("first");
    await settle();
    const set = vi.spyOn(drivers[0], "set");
    apps[0].type("mine");
    await settle();
    expect(set).not.toHaveBeenCalled();
    apps[1].add("theirs");
    await settle();
    expect([apps[0].texts(), apps[0].state().draft, apps[1].state().draft]).toEqual([
      ["first", "theirs"],
      "mine",
      "",
    ]);
  });

  test("a burst is one write, and a tab that follows writes nothing", async () => {
    const driver = memoryDriver();
    const set = vi.spyOn(driver, "set");
    const [app, other] = [open({ driver }), open({ driver: { ...driver } })];
    for (let index = 0; index < 100; index++) app.add(index);
    await nextTask();
    expect([set.mock.calls.length, other.texts().length]).toEqual([1, 100]);
  });

  test("seeded races lose no row, double none, and keep the ids that were shown", async () => {
    const move = fc.tuple(
      fc.nat(2),
      fc.constantFrom("add", "add", "toggle", "remove", "type", "tick", "flush", "deliver"),
      fc.nat(),
    );
    const race = async (moves) => {
      const { apps, drivers, settle } = inTabs(3);
      const rows = new Map();
      let added = 0;
      for (const [tab, name, pick] of moves) {
        const app = apps[tab];
        const own = [...rows.values()].filter(({ text }) => text === tab);
        const row = own[pick % own.length];
        if (name === "add") {
          const id = app.add(tab);
          rows.set(id, { id, text: tab, done: false });
          added++;
        } else if (name === "type") app.type(`${pick}`);
        else if (name === "tick") await Promise.resolve();
        else if (name === "flush") await app.flush();
        else if (name === "deliver") drivers[tab].deliver(1 + (pick % 3));
        else if (row) {
          app.run(name, row.id);
          if (name === "toggle") row.done = !row.done;
          else rows.delete(row.id);
        }
      }
      await settle();
      const { items, count } = apps[0].state();
      expect([items.length, new Map(items.map((row) => [row.id, row]))]).toEqual([rows.size, rows]);
      if (library !== "pinia") expect(count).toBe(added);
      for (const app of apps) expect(app.state()).toMatchObject({ items, count });
    };
    await fc.assert(fc.asyncProperty(fc.array(move, { minLength: 10, maxLength: 40 }), race), {
      seed: 14,
      numRuns: 25,
    });
  });

  test("changes that failed to save join another tab's, once each", async () => {
    const shared = memoryDriver();
    const driver = withFaults(shared);
    const [app, other] = [open(quietly(driver)), open({ driver: shared })];
    driver.fail();
    app.add("first");
    await expect(app.flush()).rejects.toMatchObject({ code: "QUOTA" });
    other.add("theirs");
    await other.flush();
    app.add("second");
    await nextTask();
    expect(app.key.status().state).toBe("unsaved");
    driver.heal();
    await app.flush();
    await nextTask();
    for (const each of [app, other]) expect(each.texts()).toEqual(["theirs", "first", "second"]);
  });

  test("changes made while storage could not be read go on top of it", async () => {
    const driver = withFaults(memoryDriver());
    driver.set(ourKey, golden[library].ours);
    driver.fail({ on: "read" });
    const app = open(quietly(driver));
    app.add("blind");
    await nextTask();
    driver.heal();
    await app.flush();
    expect([app.texts(), open({ driver }).texts()]).toEqual([
      ["tea", "blind"],
      ["tea", "blind"],
    ]);
  });

  test("text that becomes unreadable under a change takes nothing off the screen", async () => {
    const driver = memoryDriver();
    const app = open({ ...quietly(driver), delay: 1000 });
    app.add("saved");
    await app.flush();
    app.add("queued");
    await nextTask();
    driver.set(ourKey, "junk");
    await app.flush();
    expect([app.texts(), open({ driver }).texts()]).toEqual([
      ["saved", "queued"],
      ["saved", "queued"],
    ]);
    expect(driver.get(`${library}#backup-1:todos`)).toBe("junk");
  });

  test.each(["a clear", "an expiry"])("after %s the state starts afresh", async (end) => {
    vi.useFakeTimers();
    const driver = memoryDriver();
    const { store } = quietly(driver);
    const app = open({ store, ttl: 1000 });
    app.add("old");
    app.type("mine");
    await app.flush();
    await (end === "a clear" ? store.clear() : vi.advanceTimersByTimeAsync(2000));
    expect(app.state()).toEqual({ items: [], count: 0, draft: "mine" });
    app.add("new");
    await app.flush();
    expect(open({ driver }).state()).toMatchObject({ items: [{ text: "new" }], count: 1 });
  });

  test.each([
    ["a moment before", [], true],
    ["after", ["kept", "new"], false],
  ])("a change %s localStorage.clear() is ordered as with the original", async (when, stored, waits) => {
    const app = open({ driver: localDriver() });
    app.add("kept");
    await app.flush();
    if (when === "after") localStorage.clear();
    app.add("new");
    if (waits) await Promise.resolve();
    if (when !== "after") localStorage.clear();
    await app.flush();
    expect([app.texts(), open({ driver: localDriver() }).texts()]).toEqual([["kept", "new"], stored]);
  });

  test("a change just before the news of another tab's clear does not bring the rest back", async () => {
    const app = open({ driver: localDriver() });
    app.add("private");
    await app.flush();
    localStorage.clear();
    app.add("new");
    await app.flush();
    window.dispatchEvent(new StorageEvent("storage", { key: null, storageArea: localStorage }));
    await app.flush();
    expect([app.texts(), open({ driver: localDriver() }).texts()]).toEqual([[], []]);
  });

  test("the first change after an expiry that no timer has told of is kept", async () => {
    const app = open({ driver: localDriver(), ttl: 60_000 });
    app.add("old");
    await app.flush();
    vi.spyOn(Date, "now").mockReturnValue(Date.now() + 61_000);
    app.add("new");
    await app.flush();
    expect(app.texts()).toEqual(["new"]);
  });

  test("a write to the key shows, also in place and from a listener of the key", async () => {
    const app = open({ driver: memoryDriver() });
    const list = (value) => value.list ?? value;
    app.key.listen((value) => {
      if (list(value).count === 1)
        app.key.update((current) => {
          list(current).count = 10;
        });
    });
    app.add("a");
    await app.flush();
    expect(app.state().count).toBe(10);
  });

  test("a driver may be an instance of a class", async () => {
    class Own {
      #texts = new Map();
      get(key) {
        return this.#texts.get(key) ?? null;
      }
      set(key, text) {
        this.#texts.set(key, text);
      }
      remove(key) {
        this.#texts.delete(key);
      }
    }
    const driver = new Own();
    const app = open({ driver });
    app.add("a");
    await app.flush();
    expect(open({ driver }).texts()).toEqual(["a"]);
  });

  test("an option that cannot be honoured throws", () => {
    expect(() => open({ paths: [] })).toThrow('"paths"');
    expect(() => open({ driver: memoryDriver(), ...quietly(memoryDriver()) })).toThrow("not both");
  });

  test("on a server nothing is stored or shared", async () => {
    vi.stubGlobal("HOLDFAST_SERVER", true);
    try {
      const app = open();
      app.add("private");
      await app.flush();
      expect([app.texts(), open().texts(), localStorage.length]).toEqual([["private"], [], 0]);
    } finally {
      vi.unstubAllGlobals();
    }
  });

  test("a store that is held goes on following, and one that is dropped is collected", async () => {
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const driver = withLatency(memoryDriver(), 0);
    const dropped = new WeakRef(open({ driver: { ...driver } }).store);
    const [held, writer] = [open({ driver: { ...driver } }), open({ driver })];
    await vi.waitFor(() => {
      collect();
      expect(!dropped.deref()).toBe(true);
    }, 15_000);
    writer.add("a");
    await expect.poll(held.texts).toEqual(["a"]);
  });
});
