// @vitest-environment jsdom
import "fake-indexeddb/auto";
import { configureStore } from "@reduxjs/toolkit";
import { memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { indexedDbDriver } from "holdfast/indexeddb";
import { persist as persistRedux } from "holdfast/redux";
import { createTabs, withLatency } from "holdfast/testing";
import { createJSONStorage, keyOf, persist } from "holdfast/zustand";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import * as original from "zustand/middleware";
import { immer } from "zustand/middleware/immer";
import { createStore } from "zustand/vanilla";

const nextTask = () => new Promise((resolve) => setTimeout(resolve));
const open = (state, options = {}, middleware: any = persist): any =>
  createStore(
    middleware(typeof state === "function" ? state : () => structuredClone(state), { name: "s", ...options }),
  );

/** Both tabs change their state before either has heard of the other. The second replays. */
async function race(make, first, second = first) {
  const drivers = createTabs(2, { delivery: "manual" });
  const stores = drivers.map((driver) => make({ driver }));
  first(stores[0]);
  await keyOf(stores[0]).flush();
  second(stores[1]);
  await keyOf(stores[1]).flush();
  drivers[0].deliver();
  expect(keyOf(stores[0]).get()).toEqual(keyOf(stores[1]).get());
  return stores;
}

beforeEach(() => {
  localStorage.clear();
  sessionStorage.clear();
});
afterEach(() => vi.restoreAllMocks());

describe("in a race", () => {
  const counter = (options) => open({ n: 0, tags: [] }, options);
  const named = (options) => ({ name: "s", ...options });
  const drafting = (set) => ({
    n: 0,
    rows: [],
    add: () =>
      set((s) => {
        s.n++;
        s.rows.push({ id: Math.random() });
      }),
  });

  test.each([
    ["inside", (options) => createStore(persist(immer(drafting), named(options)))],
    ["outside", (options) => createStore(immer(persist(drafting, named(options))))],
  ])("immer may be %s", async (_, make) => {
    const shown = [];
    const [store] = await race(make, ({ getState }) => {
      getState().add();
      shown.push(...getState().rows);
    });
    expect(store.getState()).toMatchObject({ n: 2, rows: shown });
  });

  test("set(object) is an edit, so a list merges and a number goes to the later writer", async () => {
    const [store] = await race(counter, ({ setState, getState }) =>
      setState({ n: getState().n + 1, tags: [...getState().tags, "x"] }),
    );
    expect(store.getState()).toEqual({ n: 1, tags: ["x", "x"] });
  });

  test("get() in a function gives the state that it runs on, and another store gives its own", async () => {
    const other = open({ step: 5 }, { name: "other" });
    const [store] = await race(counter, ({ setState, getState }) =>
      setState(() => ({ n: getState().n + other.getState().step })),
    );
    expect(store.getState().n).toBe(10);
  });

  test("writes that a function makes to stores are made once", async () => {
    const other = open({ n: 0 }, { name: "other" });
    const redux = configureStore({
      reducer: (n = 0, { type }) => (type === "add" ? n + 1 : n),
      enhancers: (defaults) => defaults().concat(persistRedux({ key: "n" })),
    });
    const [store] = await race(counter, ({ setState }) =>
      setState(({ n }) => {
        other.setState((s) => ({ n: s.n + 1 }));
        redux.dispatch({ type: "add" });
        setState(({ tags }) => ({ tags: [...tags, "inner"] }));
        return { n: n + 1 };
      }),
    );
    expect([store.getState(), other.getState().n, redux.getState()]).toEqual([
      { n: 2, tags: ["inner", "inner"] },
      2,
      2,
    ]);
  });

  test("a function that changes the state in place takes effect once", async () => {
    const push = (tag) => (store) =>
      store.setState(({ tags }) => {
        tags.push(tag);
        return { tags };
      });
    const stores = await race(counter, push("a"), push("b"));
    for (const store of stores) expect(store.getState().tags).toEqual(["a", "b"]);
  });

  test("a Map that partialize and merge convert is merged", async () => {
    const make = (options) =>
      open(
        { map: new Map() },
        {
          partialize: ({ map }) => ({ map: [...map] }),
          merge: (stored, state) => ({ ...state, map: new Map(stored?.map) }),
          ...options,
        },
      );
    const put = (name) => (store) => store.setState(({ map }) => ({ map: new Map(map).set(name, 1) }));
    for (const store of await race(make, put("a"), put("b")))
      expect([...store.getState().map.keys()]).toEqual(["a", "b"]);
  });

  test("getters, Dates and unchanged rows stay as they are", async () => {
    const row = { id: 1, at: new Date(0) };
    const state = (_, get) => ({
      rows: [row],
      computed: {
        get ids() {
          return get().rows.map(({ id }) => id);
        },
      },
    });
    const make = (options) => open(state, { partialize: ({ rows }) => ({ rows }), ...options });
    const add = (id) => (store) => store.setState(({ rows }) => ({ rows: [...rows, { id }] }));
    for (const store of await race(make, add(2), add(3))) {
      expect(store.getState().computed.ids).toEqual([1, 2, 3]);
      expect(store.getState().rows[0]).toBe(row);
    }
  });
});

test("a transaction that finds an old tab's data waits for its migration", async () => {
  const old = open({ n: 0 }, { driver: indexedDbDriver() });
  const migrate = ({ n }) => nextTask().then(() => ({ n: n * 10 }));
  const store = open({ n: 0 }, { driver: { ...indexedDbDriver(), watch: undefined }, version: 1, migrate });
  vi.spyOn(console, "error").mockImplementation(() => {});
  await keyOf(store).ready();
  old.setState({ n: 1 });
  await keyOf(old).flush();
  store.setState(({ n }) => ({ n: n + 1 }));
  await keyOf(store).flush();
  expect(store.getState()).toEqual({ n: 11 });
});

test("a change in place below a frozen object is saved", () => {
  const store = open(() => ({ box: Object.freeze({ tags: [] }) }), { driver: memoryDriver() });
  store.getState().box.tags.push("a");
  store.setState({});
  expect(keyOf(store).get()).toEqual({ box: { tags: ["a"] } });
});

test("with no other writer a function runs once", async () => {
  const store = open({ n: 0 });
  const add = vi.fn(({ n }) => ({ n: n + 1 }));
  for (let turn = 0; turn < 6; turn++) {
    store.setState(add);
    await (turn % 2 ? nextTask() : undefined);
  }
  await keyOf(store).flush();
  expect([add.mock.calls.length, keyOf(store).get()]).toEqual([6, { n: 6 }]);
});

test("what a subscriber changes on another tab's news is saved", async () => {
  const [store, other] = [open({ n: 0, double: 0 }), open({ n: 0, double: 0 })];
  store.subscribe(({ n, double }) => double === 2 * n || store.setState({ double: 2 * n }));
  other.setState({ n: 2 });
  await expect.poll(other.getState).toEqual({ n: 2, double: 4 });
});

describe("hydration", () => {
  test.each([false, true])("calls the hooks as the original does (skipped: %s)", async (skipHydration) => {
    // The stores of earlier tests still follow that name, and cannot read this version.
    vi.spyOn(console, "error").mockImplementation(() => {});
    async function trace(middleware) {
      localStorage.clear();
      localStorage.setItem("s", '{"state":{"n":1},"version":1}');
      const calls = [];
      const note = (name) => (state) => calls.push([name, state.n, state.isReady]);
      const store = open(
        (set) => ({ n: 0, isReady: false, setReady: () => set({ isReady: true }) }),
        {
          skipHydration,
          version: 2,
          partialize: ({ n }) => ({ n }),
          migrate: ({ n }, from) => ({ n: n + 10 * from }),
          onRehydrateStorage(state) {
            note("before")(state);
            return (loaded) => [note("after")(loaded), loaded.setReady()];
          },
        },
        middleware,
      );
      store.persist.onHydrate(note("start"));
      store.persist.onFinishHydration(note("finish"));
      note(store.persist.hasHydrated())(store.getState());
      await store.persist.rehydrate();
      note(store.persist.hasHydrated())(store.getInitialState());
      await nextTask();
      return calls;
    }
    expect(await trace(persist)).toEqual(await trace(original.persist));
  });

  test("changes before it go on top of what is stored, once, also with a merge that adds", async () => {
    const driver = memoryDriver();
    const merge = (stored, state) => ({
      ...state,
      ...stored,
      tags: [...(stored?.tags ?? []), ...state.tags],
    });
    const state = { tags: [], isOpen: false };
    open(state, { driver }).setState({ tags: ["old"], isOpen: true });
    await nextTask();
    for (const options of [{ driver: withLatency(driver, 1) }, { driver, skipHydration: true }]) {
      const store = open(state, { merge, ...options });
      store.setState(({ tags }) => ({ tags: [...tags, "early"] }));
      store.setState({ isOpen: false });
      await keyOf(store).flush();
      if (options.skipHydration) await store.persist.rehydrate();
      await nextTask();
      const tags = options.skipHydration ? ["old", "early", "early"] : ["old", "early"];
      expect([store.getState(), keyOf(store).get()]).toEqual([
        { tags, isOpen: false },
        { tags, isOpen: false },
      ]);
    }
  });

  test("a migration that fails is told, and the data waits for a mended release", async () => {
    vi.spyOn(console, "error").mockImplementation(() => {});
    localStorage.setItem("s", '{"state":{"n":1},"version":0}');
    const after = vi.fn();
    const store = open(
      { n: 0 },
      { version: 1, migrate: () => Promise.reject("no"), onRehydrateStorage: () => after },
    );
    await expect.poll(store.persist.hasHydrated).toBe(true);
    expect(after).toHaveBeenCalledExactlyOnceWith(
      { n: 0 },
      expect.objectContaining({ code: "MIGRATION_FAILED" }),
    );
    const mended = open({ n: 0 }, { version: 1, migrate: async ({ n }) => ({ n: n + 1 }) });
    await expect.poll(mended.getState).toEqual({ n: 2 });
  });

  test("clearStorage leaves this tab's state, which the next change stores whole", async () => {
    const store = open({ a: 0, b: 0 }, { driver: memoryDriver() });
    store.setState({ a: 1 });
    store.persist.clearStorage();
    await nextTask();
    expect([store.getState().a, keyOf(store).status().state]).toEqual([1, "empty"]);
    store.setState({ b: 1 });
    expect(keyOf(store).get()).toEqual({ a: 1, b: 1 });
  });

  test("a new name leaves the old key, also while that is loading", async () => {
    const driver = memoryDriver();
    for (const name of ["guest", "ada"]) open({ who: "" }, { driver, name }).setState({ who: name });
    await nextTask();
    const store = open({ who: "" }, { driver: withLatency(driver, 1), name: "guest" });
    store.persist.setOptions({ name: "ada" });
    await store.persist.rehydrate();
    open({ who: "" }, { driver, name: "guest" }).setState({ who: "another guest" });
    store.setState(({ who }) => ({ who: `${who}!` }));
    await keyOf(store).flush();
    expect([store.getState(), open({}, { driver, name: "ada" }).getState()]).toEqual([
      { who: "ada!" },
      { who: "ada!" },
    ]);
  });
});

describe("storage", () => {
  test("our createJSONStorage names the medium, and keeps a reviver", async () => {
    const reviver = (name, value) => (name === "at" ? new Date(value) : value);
    const options = () => ({ storage: createJSONStorage(() => sessionStorage, { reviver }) });
    sessionStorage.setItem("s", JSON.stringify({ state: { at: new Date(5) }, version: 0 }));
    await keyOf(open({}, options())).flush();
    expect([open({}, options()).getState(), sessionStorage.getItem("s")]).toEqual([
      { at: new Date(5) },
      JSON.stringify({ state: { at: new Date(5) }, version: 0 }),
    ]);
  });

  test.each([false, true])(
    "one that takes values keeps its own, of any type (async: %s)",
    async (isAsync) => {
      class Money {
        cents = 5;
      }
      const values = new Map([["s", { state: { map: new Map([[1, 1n]]), price: new Money() }, version: 0 }]]);
      const answer = (value) => (isAsync ? Promise.resolve(value) : value);
      const storage = {
        getItem: (name) => answer(values.get(name) ?? null),
        setItem: (name, value) => answer(values.set(name, value)),
        removeItem: (name) => answer(values.delete(name)),
      };
      const store = open({}, { storage, version: 1, migrate: (state) => ({ ...state, at: new Date(1) }) });
      await expect.poll(store.persist.hasHydrated).toBe(true);
      await store.setState(({ map }) => ({ map: new Map(map).set(2, 2n) }));
      await keyOf(store).flush();
      const state = {
        map: new Map([
          [1, 1n],
          [2, 2n],
        ]),
        price: new Money(),
        at: new Date(1),
      };
      expect([...values]).toStrictEqual([["s", { state, version: 1 }]]);
      values.set("s", { state: { ...state, map: new Map() }, version: 1 });
      await store.persist.rehydrate();
      expect(store.getState().map.size).toBe(0);
      store.persist.clearStorage();
      await expect.poll(() => values.size).toBe(0);
    },
  );

  test("one that writes late, and as JSON, does not turn the state back", async () => {
    const late = [];
    const inner = original.createJSONStorage(() => localStorage);
    const storage = { ...inner, setItem: (...call) => void late.push(call) };
    const store = open({ n: 0, at: new Date(0) }, { storage });
    for (let turn = 0; turn < 4; turn++) {
      store.setState(({ n }) => ({ n: n + 1 }));
      await keyOf(store).flush();
      if (turn) inner.setItem(...late.shift());
    }
    expect(store.getState()).toEqual({ n: 4, at: new Date(0) });
    expect(late).toEqual([["s", { state: store.getState(), version: 0 }]]);
  });

  test("one that cannot parse its text is not written to, until clearStorage", async () => {
    vi.spyOn(console, "error").mockImplementation(() => {});
    sessionStorage.setItem("s", "junk");
    const store = open({ n: 0 }, { storage: original.createJSONStorage(() => sessionStorage) });
    store.setState({ n: 1 });
    await expect(keyOf(store).flush()).rejects.toThrow();
    expect(sessionStorage.getItem("s")).toBe("junk");
    store.persist.clearStorage();
    store.setState({ n: 2 });
    await keyOf(store).flush();
    expect(sessionStorage.getItem("s")).toBe('{"state":{"n":2},"version":0}');
  });

  test("a debounced storage of texts is reported, and nothing is lost or doubled", async () => {
    vi.spyOn(console, "error").mockImplementation(() => {});
    const texts = new Map([["s", '{"state":{"n":10},"version":0}']]);
    let waiting;
    const debounced = {
      getItem: (name) => texts.get(name) ?? null,
      setItem(...call) {
        waiting = call;
      },
      removeItem: (name) => texts.delete(name),
    };
    const options = () => ({ storage: createJSONStorage(() => debounced) });
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const store = open({ n: 0 }, options());
    await vi.advanceTimersByTimeAsync(2000);
    expect(texts.has("s")).toBe(true);
    for (let turn = 0; turn < 6; turn++) {
      store.setState(({ n }) => ({ n: n + 1 }));
      const refusal = expect(keyOf(store).flush()).rejects.toThrow("does not show it");
      await vi.advanceTimersByTimeAsync(2000);
      await refusal;
      if (turn % 2) texts.set(...waiting);
    }
    expect([store.getState(), open({}, options()).getState()]).toEqual([{ n: 16 }, { n: 16 }]);
  });

  test("a driver takes over from one that takes values", async () => {
    localStorage.setItem("s", '{"state":{"n":1},"version":0}');
    const driver = memoryDriver();
    await keyOf(open({}, { driver, storage: original.createJSONStorage(() => localStorage) })).flush();
    expect([localStorage.length, open({}, { driver }).getState()]).toEqual([0, { n: 1 }]);
  });

  test("with no codec a Set is stored as JSON does, with one warning, and with rich it is kept", () => {
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    const stored = [undefined, rich].map((codec) => {
      const store = open({}, { driver: memoryDriver(), codec });
      store.setState({ a: new Set([1]), b: new Set([1]), act() {} });
      return keyOf(store).get();
    });
    expect(stored).toEqual([
      { a: {}, b: {} },
      { a: new Set([1]), b: new Set([1]) },
    ]);
    expect(warn).toHaveBeenCalledOnce();
  });
});
