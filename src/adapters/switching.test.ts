// @vitest-environment jsdom
// Programs that work on the originals, and so must work after the switch. Where it can, each runs on both.
import "fake-indexeddb/auto";
import { combineReducers, configureStore } from "@reduxjs/toolkit";
import { createApi } from "@reduxjs/toolkit/query";
import { createStore as createHoldfast, memoryDriver } from "holdfast";
import { exportData, importData } from "holdfast/devtools";
import * as jotai from "holdfast/jotai";
import * as pinia from "holdfast/pinia";
import * as redux from "holdfast/redux";
import { withLatency } from "holdfast/testing";
import * as zustand from "holdfast/zustand";
import { createStore as createJotaiStore } from "jotai/vanilla";
import * as originalJotai from "jotai/vanilla/utils";
import { createPinia, defineStore } from "pinia";
import * as originalPinia from "pinia-plugin-persistedstate";
import { createTransform, persistReducer, persistStore } from "redux-persist";
import autoMergeLevel2 from "redux-persist/es/stateReconciler/autoMergeLevel2";
import hardSet from "redux-persist/es/stateReconciler/hardSet";
import reduxStorage from "redux-persist/es/storage";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { createApp } from "vue";
import * as originalZustand from "zustand/middleware";
import { createStore } from "zustand/vanilla";
import { libraries, openApp } from "../../test/support/state-apps.js";

let count = 0;
let name;
let errors;
beforeEach(() => {
  localStorage.clear();
  sessionStorage.clear();
  // The stores of earlier tests still follow their names.
  name = `state-${count++}`;
  errors = vi.spyOn(console, "error").mockImplementation(() => {}).mock.calls;
  vi.spyOn(console, "warn").mockImplementation(() => {});
});
afterEach(() => vi.restoreAllMocks());

const nextTask = () => new Promise((resolve) => setTimeout(resolve));
const codes = () => errors.map(([error]) => error.code);
const everything = () => JSON.stringify({ ...localStorage, ...sessionStorage });
const oldKeyOf = (library) => (library === "redux" ? `persist:${name}` : name);

/** As another tab does it: the item changes, and then the event comes. */
function writeElsewhere(key, newValue) {
  newValue === null ? localStorage.removeItem(key) : localStorage.setItem(key, newValue);
  window.dispatchEvent(new StorageEvent("storage", { key, newValue, storageArea: localStorage }));
}

const sides = (original, ours) =>
  [
    ["the original", original],
    ["Holdfast", ours],
  ] as [string, any][];

const openZustand = (library, state, options?): any =>
  createStore(
    library.persist(typeof state === "function" ? state : () => structuredClone(state), { name, ...options }),
  );

async function change(store, next) {
  store.setState(next);
  await nextTask();
  if (store.persist)
    await Promise.resolve(store)
      .then(zustand.keyOf)
      .then(
        (key) => key.flush(),
        () => {},
      );
}

/** Storages of texts that hold nothing but the original's entry. */
const narrowStorages = {
  "is one file": (texts) => ({
    getItem: () => texts.get("file") ?? null,
    setItem: (_, text) => void texts.set("file", text),
    removeItem: () => void texts.delete("file"),
  }),
  "checks the text": (texts, check) => ({
    getItem: (key) => (texts.has(key) ? check(texts.get(key)) : null),
    setItem: (key, text) => void texts.set(key, check(text)),
    removeItem: (key) => void texts.delete(key),
  }),
  "refuses our names"(texts) {
    const valid = (key) => {
      if (/[:#]/.test(key)) throw new Error("Invalid key");
      return key;
    };
    return {
      getItem: (key) => texts.get(valid(key)) ?? null,
      setItem: (key, text) => void texts.set(valid(key), text),
      removeItem: (key) => void texts.delete(valid(key)),
    };
  },
};

const answeringLater = (storage) =>
  Object.fromEntries(
    Object.keys(storage).map((method) => [method, async (...given) => storage[method](...given)]),
  );

const revivingOptions = {
  partialize: ({ rows, seen }) => ({
    rows: rows.map((row) => ({ ...row, at: row.at.toISOString() })),
    seen: [...seen.entries()],
  }),
  onRehydrateStorage: () => (state) => {
    if (state.seen instanceof Map) return;
    state.rows = state.rows.map((row) => ({ ...row, at: new Date(row.at) }));
    state.seen = new Map(state.seen);
  },
};
const dated = (id) => ({ id, at: new Date(id) });
const addDated = (id) => (state) => ({ rows: [...state.rows, dated(id)] });

describe.each(sides(originalZustand, zustand))("zustand on %s", (_, library) => {
  const open = (state, options?) => openZustand(library, state, options);

  test("partialize turns dates and a Map to JSON, and the hook revives them", async () => {
    const visit = () => open({ rows: [], seen: new Map() }, revivingOptions);
    await change(visit(), { rows: [dated(1)], seen: new Map([["a", 1]]) });
    await change(visit(), addDated(2));
    expect([visit().getState(), errors]).toEqual([
      { rows: [dated(1), dated(2)], seen: new Map([["a", 1]]) },
      [],
    ]);
  });

  test.each([false, true])(
    "a storage that switches users gives each their own state (async: %s)",
    async (isAsync) => {
      const entryOf = (profile) => JSON.stringify({ state: { profile }, version: 0 });
      const users = {
        first: new Map([[name, entryOf({ name: "A", card: "4111" })]]),
        second: new Map([[name, entryOf({ name: "B" })]]),
      };
      let texts = users.first;
      const storage = {
        getItem: (key) => texts.get(key) ?? null,
        setItem: (key, text) => void texts.set(key, text),
        removeItem: (key) => void texts.delete(key),
      };
      const options = {
        storage: library.createJSONStorage(() => (isAsync ? answeringLater(storage) : storage)),
      };
      const store = open({ profile: { name: "", card: null }, n: 0 }, options);
      await nextTask();
      texts = users.second;
      await store.persist.rehydrate();
      await change(store, { n: 1 });
      expect(JSON.parse(texts.get(name)).state).toEqual({ profile: { name: "B" }, n: 1 });
    },
  );

  test("a flag that the hook sets stays set after another tab's sign-out", async () => {
    const state = (set) => ({ token: null, isReady: false, start: () => set({ isReady: true }) });
    const store = open(state, { onRehydrateStorage: () => (loaded) => loaded.start() });
    await change(store, { token: "secret" });
    writeElsewhere(name, null);
    await nextTask();
    expect(store.getState().isReady).toBe(true);
  });

  test("a state that is reset before it has loaded stays so", async () => {
    localStorage.setItem(name, '{"state":{"user":{"id":1}},"version":0}');
    const store = open({ user: null, list: [] }, { skipHydration: true });
    store.setState(store.getInitialState(), true);
    await nextTask();
    await store.persist.rehydrate();
    expect(store.getState()).toEqual({ user: null, list: [] });
  });

  test("a merge that reads its first argument keeps the list, beside a set while loading", async () => {
    const texts = new Map([[name, '{"state":{"list":["old"]},"version":0}']]);
    const storage = answeringLater(narrowStorages["checks the text"](texts, String));
    const merge = (stored, state) => ({ ...state, list: stored.list });
    const options = { merge, storage: library.createJSONStorage(() => storage) };
    const store = open({ list: [], isOpen: false }, options);
    await change(store, { isOpen: true });
    await change(store, ({ list }) => ({ list: [...list, "new"] }));
    expect(JSON.parse(texts.get(name)).state).toEqual({ list: ["old", "new"], isOpen: true });
  });

  test.each([
    ["removeItem", () => localStorage.removeItem(name)],
    ["clear", () => localStorage.clear()],
  ])("%s signs out, also after a release has added a setting", async (_, signOut) => {
    await change(open({ user: null }), { user: "ada" });
    const visit = () =>
      open({ user: null, theme: "light", menu: 0 }, { partialize: ({ menu, ...rest }) => rest });
    const store = visit();
    store.setState({ menu: 1 });
    signOut();
    await nextTask();
    window.dispatchEvent(new Event("pagehide"));
    window.dispatchEvent(new Event("pageshow"));
    expect([store.getState().user, visit().getState().user]).toEqual(["ada", null]);
  });

  test.each([
    ["undefined", () => undefined],
    ["a getter that throws", () => library.createJSONStorage(() => JSON.parse("{"))],
    ["a getter that gives nothing", () => library.createJSONStorage(() => undefined)],
  ])("with %s as storage nothing is stored", async (_, storage) => {
    const store = open({ token: "" }, { storage: storage() });
    // The original's set throws for the last.
    await change(store, { token: "secret" }).catch(() => {});
    expect([store.getState().token, everything()]).toEqual(["secret", "{}"]);
  });

  test("a replacer and a reviver get { state, version }", async () => {
    const replacer = (key, part) => (key === "state" ? { ...part, password: undefined } : part);
    const reviver = (key, part) => (key === "state" ? { ...part, isRevived: true } : part);
    const visit = () =>
      open({}, { storage: library.createJSONStorage(() => localStorage, { replacer, reviver }) });
    await change(visit(), { user: "ada", password: "secret" });
    expect(localStorage.getItem(name)).toBe('{"state":{"user":"ada"},"version":0}');
    expect(visit().getState()).toEqual({ user: "ada", isRevived: true });
  });

  describe.each(Object.entries(narrowStorages))("a storage that %s", (_, make: any) => {
    test.each([false, true])("loads, saves and clears (async: %s)", async (isAsync) => {
      const texts = new Map();
      const check = (text) => (JSON.parse(text).state ? text : JSON.parse("{"));
      const storage = isAsync ? answeringLater(make(texts, check)) : make(texts, check);
      let store;
      for (const turn of [1, 2, 3]) {
        store = open({ n: 0 }, { storage: library.createJSONStorage(() => storage) });
        await nextTask();
        await change(store, ({ n }) => ({ n: n + 1 }));
        expect([...texts.values()]).toEqual([`{"state":{"n":${turn}},"version":0}`]);
      }
      store.persist.clearStorage();
      await nextTask();
      expect([texts.size, errors]).toEqual([0, []]);
    });
  });

  test("what a tab from before a deploy does not know of stays", async () => {
    const store = open({ theme: "light", bookmarks: [] });
    await change(store, { bookmarks: ["a"] });
    for (const theme of ["dark", "blue"])
      writeElsewhere(name, JSON.stringify({ state: { theme }, version: 0 }));
    await change(store, ({ bookmarks }) => ({ bookmarks: [...bookmarks, "b"] }));
    expect(JSON.parse(localStorage.getItem(name)).state.bookmarks).toEqual(["a", "b"]);
  });

  test("a version may have a fraction", async () => {
    const migrate = ({ from }, version) => ({ from: [...from, version] });
    await change(open({ from: [] }, { version: 3 }), {});
    for (const version of [3.1, 3.1, 3.2]) await change(open({ from: [] }, { version, migrate }), {});
    expect(localStorage.getItem(name)).toBe('{"state":{"from":[3,3.1]},"version":3.2}');
  });
});

describe("zustand", () => {
  test("after a sign-out the hook runs once, on the cleared state, also if it removes the entry itself", async () => {
    const tokens = [];
    let store;
    const onEnd = ({ token }) => {
      tokens.push(token);
      if (store) zustand.keyOf(store).remove();
    };
    store = openZustand(zustand, { token: null }, { onRehydrateStorage: () => onEnd });
    await change(store, { token: "secret" });
    writeElsewhere(name, null);
    await nextTask();
    await zustand.keyOf(store).flush();
    expect(tokens).toEqual([null, null]);
  });

  test.each([
    ["a copy", (state) => [{ ...structuredClone(state), n: 1 }]],
    ["all but one property", ({ toast, ...rest }) => [{ ...rest, n: 1 }, true]],
  ])(
    "to set %s of a state that has not loaded keeps the stored list, with no report",
    async (_, argumentsFor) => {
      localStorage.setItem(name, '{"state":{"list":["old"]},"version":0}');
      const store = openZustand(zustand, { list: [], n: 0, toast: "" }, { skipHydration: true });
      store.setState(...argumentsFor(store.getState()));
      await nextTask();
      await store.persist.rehydrate();
      await zustand.keyOf(store).flush();
      expect([store.getState(), zustand.keyOf(store).status()]).toMatchObject([
        { list: ["old"], n: 1 },
        { state: "saved" },
      ]);
      expect(everything()).not.toContain("backup");
    },
  );

  test("an import that replaces all resets a state that its file lacks", async () => {
    const app = createHoldfast(name);
    const file = await exportData(app);
    const store = openZustand(zustand, { n: 0 }, { store: app });
    await change(store, { n: 4 });
    await importData(app, file, { replace: true });
    expect(store.getState()).toEqual({ n: 0 });
  });

  test("to empty a list that has not loaded keeps it, and is a conflict. An updater empties it", async () => {
    localStorage.setItem(name, '{"state":{"list":["old"]},"version":0}');
    const early = async (next) => {
      const store = openZustand(zustand, { list: [] }, { skipHydration: true });
      await change(store, next);
      await store.persist.rehydrate();
      return [store.getState().list, zustand.keyOf(store).status().error?.code];
    };
    expect(await early({ list: [] })).toEqual([["old"], "CONFLICT"]);
    expect(await early(() => ({ list: [] }))).toEqual([[], undefined]);
  });

  test("a change made before localStorage.clear() stays out of the entry that another tab then makes", async () => {
    const store = openZustand(zustand, { mail: null, seen: 0 });
    await change(store, { seen: 1 });
    store.setState({ mail: "secret" });
    localStorage.clear();
    await Promise.resolve();
    writeElsewhere(name, '{"state":{"mail":null,"seen":2},"version":0}');
    await zustand.keyOf(store).flush();
    expect(everything()).not.toContain("secret");
  });

  const open = (state, options?) => openZustand(zustand, state, options);

  test("an entry of ours keeps a version with a fraction, and what a replacer strips out of it", async () => {
    const driver = memoryDriver();
    const replacer = (key, part) => (key === "state" ? { ...part, password: undefined } : part);
    const storage = zustand.createJSONStorage(() => localStorage, { replacer });
    const migrate = ({ from }, version) => ({ from: [...from, version] });
    for (const version of [3, 3.1, 3.1, 3.2, 4])
      await change(
        open({ from: [] }, { version, migrate, driver: { ...driver, watch: undefined }, storage }),
        {
          password: "secret",
          turn: count++,
        },
      );
    expect(open({}, { version: 4, driver, storage }).getState()).toEqual({
      from: [3, 3.1, 3.2],
      turn: count - 1,
    });
    expect(driver.get(`zustand:${name}`)).not.toContain("secret");
  });

  test("what a replacer strips stays in its tab when another writes, and goes at a sign-out", async () => {
    const replacer = (key, part) => (key === "password" ? undefined : part);
    const tab = () =>
      open({ n: 0, password: "" }, { storage: zustand.createJSONStorage(() => localStorage, { replacer }) });
    const [ours, theirs] = [tab(), tab()];
    await change(ours, { n: 1, password: "typing" });
    await change(theirs, { n: 2 });
    expect(ours.getState()).toEqual({ n: 2, password: "typing" });
    writeElsewhere(name, null);
    await change(theirs, { n: 3 });
    expect(ours.getState()).toEqual({ n: 3, password: "" });
  });

  test.each([
    ["ours", undefined],
    ["the original's", () => originalZustand.createJSONStorage(() => localStorage)],
  ])("a property that another tab of ours unsets does not stay, on %s storage", async (_, storage) => {
    const tab = () => open({ user: null, n: 0 }, storage && { storage: storage() });
    const [ours, theirs] = [tab(), tab()];
    await change(theirs, { user: "ada" });
    await change(theirs, { user: undefined });
    await change(ours, { n: 1 });
    expect([ours.getState().user, localStorage.getItem(name).includes("ada")]).toEqual([null, false]);
  });

  describe.each([
    ["in place", revivingOptions],
    [
      "by an action, with no partialize",
      { onRehydrateStorage: () => (state) => state.revive(), partialize: ({ rows }) => ({ rows }) },
    ],
  ])("a hook that revives %s", (_, options) => {
    const state = (set) => ({
      rows: [],
      seen: new Map(),
      revive: () => set(({ rows }) => ({ rows: rows.map((row) => ({ ...row, at: new Date(row.at) })) })),
    });

    test("also revives another tab's row, before any subscriber sees it, and in a race", async () => {
      const [ours, theirs] = [open(state, options), open(state, options)];
      const kinds = new Set();
      ours.subscribe(({ rows }) => rows.map(({ at }) => kinds.add(at.constructor)));
      await change(theirs, addDated(1));
      await Promise.all([change(theirs, addDated(2)), change(ours, addDated(3))]);
      for (const store of [ours, theirs, open(state, options)])
        expect(store.getState().rows).toEqual([1, 2, 3].map(dated));
      expect([[...kinds], errors]).toEqual([[Date], []]);
    });

    test("and a change made while loading goes on top of what it has revived", async () => {
      const driver = memoryDriver();
      await change(open(state, { ...options, driver }), addDated(1));
      localStorage.clear();
      const store = open(state, { ...options, driver: withLatency(driver, 1) });
      await change(store, addDated(2));
      await expect.poll(store.persist.hasHydrated).toBe(true);
      expect([store.getState().rows, errors]).toEqual([[dated(1), dated(2)], []]);
    });
  });

  test("the hook does not run for another tab's plain data, and one that throws is reported", async () => {
    const hook = vi.fn((state) => state && JSON.parse("{"));
    await change(open({ n: 0 }), { n: 1 });
    const store = open({ n: 0 }, { onRehydrateStorage: () => hook });
    expect([store.getState(), errors]).toEqual([{ n: 1 }, [[expect.any(SyntaxError)]]]);
    hook.mockClear();
    await change(open({ n: 0 }), { n: 2 });
    expect([store.getState(), hook.mock.calls]).toEqual([{ n: 2 }, []]);
  });

  test.each(["merge", "migrate"])(
    "a %s that throws makes the entry unreadable, and it is backed up",
    async (which) => {
      const text = '{"state":{"list":"old"},"version":0}';
      localStorage.setItem(name, text);
      const sorted = (stored, state) => ({ ...state, list: stored?.list.sort() ?? [] });
      const store = open(
        { list: [] },
        which === "merge" ? { merge: sorted } : { version: 1, migrate: sorted },
      );
      expect(zustand.keyOf(store).status()).toMatchObject({
        state: "unreadable",
        error: { code: "MIGRATION_FAILED" },
      });
      await change(store, { list: ["new"] });
      expect([localStorage.getItem(`zustand#backup-1:${name}`), zustand.keyOf(store).get()]).toEqual([
        text,
        { list: ["new"] },
      ]);
    },
  );

  test.each(["is one file", "refuses our names"])(
    "unreadable text in a storage that %s is not overwritten, until clearStorage()",
    async (kind) => {
      const texts = new Map();
      const storage = narrowStorages[kind](texts);
      storage.setItem(name, "junk");
      const store = open({ n: 0 }, { storage: zustand.createJSONStorage(() => storage) });
      store.setState({ n: 1 });
      await expect(zustand.keyOf(store).flush()).rejects.toThrow("cannot hold");
      expect([...texts.values()]).toEqual(["junk"]);
      store.persist.clearStorage();
      await change(store, { n: 2 });
      expect([...texts.values()]).toEqual(['{"state":{"n":2},"version":0}']);
    },
  );

  describe("on a storage that answers later", () => {
    function twoTabs(options?) {
      const texts = new Map();
      const inner = narrowStorages["checks the text"](texts, String);
      const calls = [];
      const answer =
        (method) =>
        (...given) => {
          calls.push(method);
          const result = inner[method](...given);
          return nextTask().then(() => result);
        };
      const storage = {
        getItem: answer("getItem"),
        setItem: answer("setItem"),
        removeItem: answer("removeItem"),
      };
      const tab = (more?) =>
        open({ rows: [] }, { storage: zustand.createJSONStorage(() => storage), ...more });
      return { texts, calls, ours: tab(), theirs: tab(options) };
    }
    const add = (row) => (state) => ({ rows: [...state.rows, row] });
    const loaded = (...stores) =>
      Promise.all(stores.map((store) => zustand.keyOf(store).ready())).then(nextTask);

    test("a write does not wait for its read, and is made again if that shows another tab's", async () => {
      const { texts, calls, ours, theirs } = twoTabs();
      await loaded(ours, theirs);
      await change(theirs, add("theirs"));
      calls.length = 0;
      ours.setState(add("ours"));
      for (let turn = 0; turn < 10; turn++) await Promise.resolve();
      expect(calls).toEqual(["getItem", "setItem"]);
      await zustand.keyOf(ours).flush();
      expect([ours.getState(), JSON.parse(texts.get(name)).state]).toEqual(
        Array(2).fill({ rows: ["theirs", "ours"] }),
      );
    });

    test("on its way to the next page a tab only writes, unless another has written", async () => {
      const { texts, calls, ours, theirs } = twoTabs();
      await loaded(ours, theirs);
      const firstCalls = [];
      for (const [store, row] of [
        [ours, 1],
        [ours, 2],
        [theirs, 3],
      ]) {
        calls.length = 0;
        store.setState(add(row));
        window.dispatchEvent(new Event("beforeunload"));
        await zustand.keyOf(store).flush();
        firstCalls.push(calls[0]);
      }
      expect([firstCalls, JSON.parse(texts.get(name)).state.rows]).toEqual([
        ["setItem", "setItem", "getItem"],
        [1, 2, 3],
      ]);
    });

    test("a newer release's text is put back", async () => {
      const { texts, ours, theirs } = twoTabs({ version: 1 });
      await loaded(ours, theirs);
      await change(theirs, add("theirs"));
      ours.setState(add("ours"));
      await expect(zustand.keyOf(ours).flush()).rejects.toMatchObject({ code: "NEWER" });
      expect(texts.get(name)).toBe('{"state":{"rows":["theirs"]},"version":1}');
    });
  });
});

describe.each(libraries)("%s", (library) => {
  /** Atoms of one name share their key, unless each has its own storage. */
  const open = (options?) =>
    openApp(library, {
      name,
      ...(library === "jotai" && { storage: jotai.createJSONStorage(() => localStorage) }),
      ...options,
    });
  async function add(app, text) {
    await app.ready();
    app.add(text, text);
    await nextTask();
    await app.flush();
    return app;
  }

  test("with sync: false a tab shows only its own changes, loses none, and obeys a sign-out", async () => {
    const [ours, theirs] = [open({ sync: false }), open()];
    for (const [app, text] of [
      [ours, "a"],
      [theirs, "b"],
      [ours, "c"],
    ])
      await add(app, text);
    expect([ours.texts(), theirs.texts()]).toEqual([
      ["a", "c"],
      ["a", "b", "c"],
    ]);
    ours.add("pending");
    writeElsewhere(oldKeyOf(library), null);
    await ours.flush();
    expect([ours.texts(), open().texts(), /pending|backup/.test(everything())]).toEqual([[], [], false]);
  });

  test("a driver that is added later gets the state", async () => {
    await add(open(), "a");
    const driver = memoryDriver();
    await add(open({ driver }), "b");
    expect([open({ driver: { ...driver } }).texts(), localStorage.getItem(oldKeyOf(library))]).toEqual([
      ["a", "b"],
      null,
    ]);
  });

  test("what the original writes after a move is kept, and reported once", async () => {
    const visit = (driver) => add(open({ driver: { ...driver, watch: undefined } }), `${count++}`);
    const driver = memoryDriver();
    await visit(driver);
    await add(open({ isOriginal: true }), "late");
    const late = localStorage.getItem(oldKeyOf(library));
    await visit(driver);
    const app = await visit(driver);
    expect([app.texts().length, localStorage.getItem(oldKeyOf(library)), codes()]).toEqual([
      3,
      late,
      ["UNSUPPORTED"],
    ]);
  });

  test("any other text under our names is ignored", async () => {
    await add(open({ isOriginal: true }), "a");
    localStorage.setItem(`${library}:${name}`, '{"mine":1}');
    localStorage.setItem(`${library}#adopted:${name}`, "mine");
    await add(open(), "b");
    const original = open({ isOriginal: true });
    await original.ready();
    expect([original.texts(), localStorage.getItem(`${library}:${name}`)]).toEqual([
      ["a", "b"],
      '{"mine":1}',
    ]);
  });

  test("discard() shows while it is still loading", async () => {
    const app = open({ driver: withLatency(memoryDriver(), 50), storage: undefined });
    app.add("early");
    app.key.discard();
    await Promise.resolve();
    expect([app.texts(), app.key.status().state]).toEqual([[], "loading"]);
    await add(app, "a");
    expect(app.texts()).toEqual(["a"]);
  });

  test("the page's own removal leaves the state on screen, whoever looks at the key", async () => {
    const app = await add(open(), "a");
    localStorage.removeItem(oldKeyOf(library));
    await nextTask();
    expect(app.key.status().state).toBe("empty");
    await nextTask();
    expect(app.texts()).toEqual(["a"]);
    await add(app, "b");
    expect(open().texts()).toEqual(["a", "b"]);
  });

  test("a removal while the page was in the back/forward cache is a sign-out", async () => {
    const app = await add(open(), "a");
    localStorage.removeItem(oldKeyOf(library));
    window.dispatchEvent(Object.assign(new Event("pageshow"), { persisted: true }));
    expect(app.texts()).toEqual([]);
  });
});

const setting =
  (slice, initial) =>
  (state = initial, action) =>
    action.type === slice ? action.payload : state;
const reducer = combineReducers({
  list: setting("list", []),
  prefs: setting("prefs", { theme: "light", size: 1 }),
});
const noChecks = (all) => all({ serializableCheck: false, immutableCheck: false });

async function originalRedux(config, root: any = reducer) {
  const store = configureStore({
    reducer: persistReducer({ key: name, storage: reduxStorage, ...config }, root),
    middleware: noChecks,
  });
  let persistor;
  await new Promise<void>((resolve) => (persistor = persistStore(store, null, resolve)));
  return { store, flush: () => persistor.flush() };
}

async function ourRedux(config, root: any = reducer, middleware = noChecks) {
  const enhancers = [config]
    .flat()
    .map((each) => redux.persist({ key: name, storage: reduxStorage, ...each }));
  const store: any = configureStore({
    reducer: root,
    middleware,
    enhancers: (all) => all().concat(enhancers),
  });
  await redux.keyOf(store).ready();
  await Promise.resolve();
  return {
    store,
    flush: () => Promise.all([config].flat().map(({ key }) => redux.keyOf(store, key).flush())),
  };
}

async function dispatch(app, type, payload) {
  const { store, flush } = await app;
  store.dispatch({ type, payload });
  await flush();
}
const stateOf = async (app) => ({ ...(await app).store.getState(), _persist: undefined });

describe.each(sides(originalRedux, ourRedux))("Redux on %s", (_, open) => {
  test("each keyPrefix has its own state", async () => {
    await dispatch(open({ keyPrefix: "first:" }), "list", ["first's"]);
    expect((await stateOf(open({ keyPrefix: "second:" }))).list).toEqual([]);
    await dispatch(open({ keyPrefix: "second:" }), "list", ["second's"]);
    expect((await stateOf(open({ keyPrefix: "first:" }))).list).toEqual(["first's"]);
  });

  test("transforms make the bytes, in their order", async () => {
    const transforms = [
      createTransform(
        (set: any) => [...set],
        (list) => new Set(list),
        { whitelist: ["list"] },
      ),
      createTransform(
        (part) => btoa(JSON.stringify(part)),
        (text) => JSON.parse(atob(text)),
      ),
    ];
    await dispatch(open({ transforms, whitelist: ["list"] }), "list", new Set([1]));
    const mark = btoa('{"version":-1,"rehydrated":true}');
    expect(localStorage.getItem(`persist:${name}`)).toBe(
      JSON.stringify({ list: '"WzFd"', _persist: `"${mark}"` }),
    );
    expect((await stateOf(open({ transforms, whitelist: ["list"] }))).list).toEqual(new Set([1]));
  });

  test.each([
    ["autoMergeLevel2", autoMergeLevel2, { list: [], prefs: { theme: "dark", size: 1 } }],
    ["hardSet", hardSet, { prefs: { theme: "dark" } }],
  ])("the stateReconciler %s", async (_, stateReconciler, expected) => {
    localStorage.setItem(
      `persist:${name}`,
      JSON.stringify({ prefs: '{"theme":"dark"}', _persist: '{"version":-1}' }),
    );
    expect(await stateOf(open({ stateReconciler }))).toEqual(expected);
  });

  test("a transform that a release adds rewrites the entry as it loads", async () => {
    await dispatch(open({}), "prefs", { theme: "dark", password: "secret" });
    const strip = createTransform(({ password, ...rest }: any) => rest, undefined, { whitelist: ["prefs"] });
    await (await open({ transforms: [strip] })).flush();
    expect(localStorage.getItem(`persist:${name}`)).toMatch(/^(?!.*secret).*dark/);
  });

  test("a transform's stamp stays while its slice does not change", async () => {
    let stamps = 0;
    const stamp = createTransform(
      (slice: any) => ({ slice, stamp: ++stamps }),
      ({ slice }: any) => slice,
      { whitelist: ["prefs"] },
    );
    const app = open({ transforms: [stamp] });
    await dispatch(app, "list", ["a"]);
    const storedPrefs = () => JSON.parse(localStorage.getItem(`persist:${name}`)).prefs;
    const first = storedPrefs();
    await dispatch(app, "list", ["b"]);
    expect(storedPrefs()).toBe(first);
  });

  test("a slice that has no reducer any more does not outlive a sign-out", async () => {
    localStorage.setItem(
      `persist:${name}`,
      JSON.stringify({ former: '"secret"', _persist: '{"version":-1}' }),
    );
    const app = open({});
    await (await app).flush();
    localStorage.removeItem(`persist:${name}`);
    await dispatch(app, "list", ["a"]);
    expect(everything()).toMatch(/^(?!.*secret).*list/);
  });

  test("timeout ends the wait for a storage that does not answer", async () => {
    const storage = {
      getItem: () => new Promise(() => {}),
      setItem: async () => {},
      removeItem: async () => {},
    };
    expect((await stateOf(open({ storage, timeout: 5 }))).list).toEqual([]);
  });

  test.each(["is one file", "refuses our names"])("a storage that %s", async (kind) => {
    const texts = new Map();
    const config = { storage: answeringLater(narrowStorages[kind](texts)), keyPrefix: "app-" };
    await dispatch(open(config), "list", ["a"]);
    expect([(await stateOf(open(config))).list, texts.size, errors]).toEqual([["a"], 1, []]);
  });
});

describe("Redux", () => {
  test("a transform's stamp never goes back to one that this tab had written earlier", async () => {
    let now = 0;
    const stamp = createTransform(
      (slice: any) => ({ slice, at: now }),
      ({ slice }: any) => slice,
      { whitelist: ["prefs"] },
    );
    const [first, second] = [0, 1].map(() => ourRedux({ transforms: [stamp] }));
    const storedAt = () => JSON.parse(JSON.parse(localStorage.getItem(`persist:${name}`)).prefs).at;
    await dispatch(first, "prefs", { on: true });
    now = 100;
    for (const on of [false, true]) await dispatch(second, "prefs", { on });
    now = 200;
    await dispatch(first, "list", ["a"]);
    expect(storedAt()).toBe(100);
  });

  test("what arrives after the timeout is shown, and was not overwritten", async () => {
    await dispatch(ourRedux({}), "list", ["old"]);
    let answer;
    const gate = new Promise((resolve) => (answer = resolve));
    const storage = { ...reduxStorage, getItem: (key) => gate.then(() => localStorage.getItem(key)) };
    const { store, flush } = await ourRedux({ storage, timeout: 5 });
    expect(redux.keyOf(store).status()).toMatchObject({ state: "unreadable", error: { code: "TIMEOUT" } });
    store.dispatch({ type: "prefs", payload: { theme: "dark", size: 1 } });
    answer();
    await expect.poll(() => store.getState().list).toEqual(["old"]);
    await flush();
    expect(await stateOf(ourRedux({}))).toEqual({ list: ["old"], prefs: { theme: "dark", size: 1 } });
  });

  test("with a driver, each keyPrefix has its own state, and transforms still apply", async () => {
    const driver = memoryDriver();
    const transforms = [
      createTransform(
        (part) => btoa(JSON.stringify(part)),
        (text) => JSON.parse(atob(text)),
      ),
    ];
    const open = (keyPrefix) => ourRedux({ driver, keyPrefix, transforms });
    for (const user of ["first", "second"]) await dispatch(open(`${user}:`), "list", [`${user}'s`]);
    expect((await stateOf(open("first:"))).list).toEqual(["first's"]);
    expect(driver.get(`redux:first:${name}`)).not.toContain("first's");
  });

  test("a nested persistReducer is reported, and slice takes its place", async () => {
    const nested = { key: `${name}-prefs`, storage: reduxStorage, blacklist: ["size"] };
    const withNested = () =>
      combineReducers({
        list: setting("list", []),
        prefs: persistReducer(nested, setting("prefs", { theme: "light", size: 1 })),
      });
    const root = { blacklist: ["prefs"] };
    await dispatch(originalRedux(root, withNested()), "prefs", { theme: "dark", size: 2 });
    await ourRedux(root, withNested());
    expect([codes(), errors[0][0].message]).toEqual([
      ["UNSUPPORTED"],
      expect.stringContaining("persistReducer"),
    ]);

    const app = await ourRedux([root, { ...nested, slice: "prefs" }]);
    expect(app.store.getState().prefs).toEqual({ theme: "dark", size: 1 });
    await dispatch(app, "prefs", { theme: "blue", size: 3 });
    expect((await stateOf(originalRedux(root, withNested()))).prefs).toMatchObject({
      theme: "blue",
      size: 1,
    });
    expect(errors.length).toBe(1);
  });

  test("RTK Query's cache comes back through extractRehydrationInfo, and does not follow tabs", async () => {
    const fetched = [];
    async function tab() {
      const api = createApi({
        baseQuery: (id) => ({ data: `post ${fetched.push(id) && id}` }),
        extractRehydrationInfo: (action: any) =>
          action.type === "persist/REHYDRATE" ? action.payload.api : undefined,
        endpoints: (build) => ({ post: build.query({ query: (id) => id }) }),
      });
      const config = { whitelist: ["api"], sync: false, stateReconciler: false };
      const app = await ourRedux(config, combineReducers({ api: api.reducer }), (all) =>
        noChecks(all).concat(api.middleware),
      );
      async function get(id) {
        const { data } = await app.store.dispatch(api.endpoints.post.initiate(id));
        await app.flush();
        return data;
      }
      return { get, cached: () => Object.keys(app.store.getState().api.queries) };
    }
    const [first, second] = [await tab(), await tab()];
    await first.get(1);
    await second.get(2);
    expect([first.cached(), second.cached()]).toEqual([["post(1)"], ["post(2)"]]);
    const later = await tab();
    expect([await later.get(1), await later.get(2), fetched, errors]).toEqual([
      "post 1",
      "post 2",
      [1, 2],
      [],
    ]);
  });
});

function openPinia(library, state, persist) {
  const root = createPinia().use(library.createPersistedState());
  createApp({}).use(root);
  return defineStore(name, { state: () => structuredClone(state), persist })(root) as any;
}

test.each(sides(originalPinia, pinia))("Pinia on %s: enabled is taken", async (_, library) => {
  openPinia(library, { n: 0 }, { enabled: true }).n = 1;
  await expect.poll(() => localStorage.getItem(name)).toBe('{"n":1}');
});

test.each(sides(originalPinia, pinia))(
  "Pinia on %s: pick gives the order of the bytes",
  async (_, library) => {
    openPinia(library, { a: 0, b: { c: 0, d: 0 } }, { pick: ["b.d", "a", "b.c"] }).a = 1;
    await expect.poll(() => localStorage.getItem(name)).toBe('{"b":{"d":0,"c":0},"a":1}');
  },
);

test("Pinia: pick still takes a property whose own name has a dot", async () => {
  openPinia(pinia, { "example.com": 0, other: 0 }, { pick: ["example.com"] })["example.com"] = 1;
  await expect.poll(() => localStorage.getItem(name)).toBe('{"example.com":1}');
});

test("Pinia: a flag that afterHydrate sets stays set after another tab's sign-out", async () => {
  const afterHydrate = ({ store }) => (store.isReady = true);
  const store = openPinia(pinia, { token: null, isReady: false }, { afterHydrate });
  store.token = "secret";
  await pinia.keyOf(store).flush();
  writeElsewhere(name, null);
  await nextTask();
  expect([store.$state, localStorage.getItem(name)]).toEqual([{ token: null, isReady: true }, null]);
});

test("Pinia: afterHydrate also revives another tab's row, and is given text", async () => {
  function afterHydrate({ store }) {
    for (const row of store.rows) row.at = new Date(row.at.trim());
  }
  const [ours, theirs] = [0, 1].map(() => openPinia(pinia, { rows: [] }, { afterHydrate }));
  for (const [store, id] of [
    [theirs, 1],
    [ours, 2],
    [theirs, 3],
  ]) {
    store.rows.push(dated(id));
    await pinia.keyOf(store).flush();
  }
  expect([ours.rows, theirs.rows, errors]).toEqual([[1, 2, 3].map(dated), [1, 2, 3].map(dated), []]);
});

describe.each(sides(originalJotai, jotai))("jotai on %s", (_, library) => {
  function mounted(initial, storage) {
    const [atom, store] = [library.atomWithStorage(name, initial, storage), createJotaiStore()];
    store.sub(atom, () => {});
    return { get: () => store.get(atom), set: (next) => store.set(atom, next) };
  }

  test("the storage is asked for at each use", async () => {
    let storage: Storage | undefined = sessionStorage;
    const token = mounted(
      "",
      library.createJSONStorage(() => storage),
    );
    for (const [next, value] of [
      [sessionStorage, "a"],
      [localStorage, "b"],
      [undefined, "c"],
    ] as const) {
      storage = next;
      token.set(value);
      await nextTask();
    }
    expect([sessionStorage.getItem(name), localStorage.getItem(name), token.get()]).toEqual([
      '"a"',
      '"b"',
      "c",
    ]);
  });

  test("a value that subscribe pushes shows, is not written, and is built on", async () => {
    const values = new Map([[name, 1]]);
    let push;
    const count = mounted(0, {
      getItem: (key, initial) => values.get(key) ?? initial,
      setItem: (key, value) => void values.set(key, value),
      removeItem: (key) => void values.delete(key),
      subscribe(_, callback) {
        push = callback;
      },
    });
    push(5);
    await nextTask();
    expect([count.get(), values.get(name)]).toEqual([5, 1]);
    count.set((n) => n + 1);
    await expect.poll(() => values.get(name)).toBe(6);
  });

  test("a storage that is one file keeps null, and a 1 is no mark of ours", async () => {
    const texts = new Map([["file", "1"]]);
    const value = mounted(
      0,
      library.createJSONStorage(() => narrowStorages["is one file"](texts)),
    );
    expect(value.get()).toBe(1);
    await nextTask();
    value.set(null);
    await nextTask();
    expect([...texts]).toEqual([["file", "null"]]);
  });
});
