// A small program for each adapter: one to type-check, and one to run.

/** Each state keeps its type, and so does the key behind it. */
export const typed = {
  zustand: `
  import * as forZustand from "holdfast/zustand";
  import { create } from "zustand";
  const useBears = create<{ bears: number }>()(forZustand.persist(() => ({ bears: 0 }), { name: "a", delay: 1 }));
  useBears.persist.hasHydrated() satisfies boolean;
  forZustand.keyOf(useBears).get()?.bears satisfies number | undefined;
  // @ts-expect-error
  forZustand.keyOf(useBears).get()?.wolves;`,
  redux: `
  import * as forRedux from "holdfast/redux";
  import { legacy_createStore } from "redux";
  const till = legacy_createStore((state: { sum: number } = { sum: 0 }) => state, forRedux.persist({ key: "a" }));
  till.getState().sum satisfies number;
  forRedux.keyOf(till).flush() satisfies Promise<void>;
  // @ts-expect-error
  forRedux.persist({ key: "a", whitelist: "sum" });`,
  pinia: `
  import persistedState, * as forPinia from "holdfast/pinia";
  import { createPinia, defineStore } from "pinia";
  createPinia().use(persistedState);
  const cart = defineStore("a", { state: () => ({ total: 0 }), persist: { pick: ["total"], delay: 1 } })();
  cart.$persist();
  forPinia.keyOf(cart).get()?.total satisfies number | undefined;
  // @ts-expect-error
  defineStore("b", { state: () => ({ total: 0 }), persist: { delay: "1" } });`,
  jotai: `
  import * as forJotai from "holdfast/jotai";
  import { getDefaultStore } from "jotai";
  const size = forJotai.atomWithStorage("a", 0);
  getDefaultStore().get(size) satisfies number;
  getDefaultStore().set(size, forJotai.RESET);
  // @ts-expect-error
  getDefaultStore().set(size, "1");`,
};

export const typedAdapters = Object.values(typed).join("\n");

/** Each is the body of a function that opens a counter on `localStorage`, and gives its `key`, `get` and `add`. */
export const counters = {
  zustand: `
    const { createJSONStorage, keyOf, persist } = await load("holdfast/zustand");
    const { createStore } = await load("zustand/vanilla");
    const store = createStore(persist(() => ({ n: 0 }), { name: "zustand", storage: createJSONStorage(() => localStorage) }));
    return { key: keyOf(store), get: () => store.getState().n, add: () => store.setState(({ n }) => ({ n: n + 1 })) };`,
  redux: `
    const { keyOf, persist } = await load("holdfast/redux");
    const { combineReducers, legacy_createStore } = await load("redux");
    const store = legacy_createStore(combineReducers({ n: (n = 0, { type }) => n + (type === "add") }), persist({ key: "redux" }));
    return { key: keyOf(store), get: () => store.getState().n, add: () => store.dispatch({ type: "add" }) };`,
  pinia: `
    const { createPersistedState, keyOf } = await load("holdfast/pinia");
    const { createPinia, defineStore } = await load("pinia");
    const pinia = createPinia().use(createPersistedState());
    (await load("vue")).createApp({}).use(pinia);
    const store = defineStore("pinia", { state: () => ({ rows: [] }), persist: true })(pinia);
    return { key: keyOf(store), get: () => store.rows.length, add: () => store.rows.push({ id: Math.random() }) };`,
  jotai: `
    const { atomWithStorage, createJSONStorage, keyOf } = await load("holdfast/jotai");
    const [store, atom] = [(await load("jotai/vanilla")).createStore(), atomWithStorage("jotai", 0, createJSONStorage(() => localStorage))];
    store.sub(atom, () => {});
    return { key: keyOf(atom), get: () => store.get(atom), add: () => store.set(atom, (n) => n + 1) };`,
};
