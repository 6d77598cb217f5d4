// One small app in each state library, on the original's persistence or on ours. It runs in jsdom and in browsers.
import { combineReducers, configureStore, createSlice } from "@reduxjs/toolkit";
import * as ourJotai from "holdfast/jotai";
import * as ourPinia from "holdfast/pinia";
import * as ourRedux from "holdfast/redux";
import * as ourSchema from "holdfast/schema";
import * as ourZustand from "holdfast/zustand";
import { createStore as createJotaiStore } from "jotai/vanilla";
import { atomWithStorage } from "jotai/vanilla/utils";
import { createPinia, defineStore } from "pinia";
import { createPersistedState } from "pinia-plugin-persistedstate";
import { persistReducer, persistStore } from "redux-persist";
import { createApp, nextTick } from "vue";
import { persist } from "zustand/middleware";
import { createStore } from "zustand/vanilla";

export const libraries = ["zustand", "redux", "pinia", "jotai"];
export const oldKeys = { zustand: "todos", redux: "persist:todos", pinia: "todos", jotai: "todos" };

/** Today's entry points. A `holdfast` option gives a released package's in their place. */
const today = { jotai: ourJotai, pinia: ourPinia, redux: ourRedux, schema: ourSchema, zustand: ourZustand };

const initial = () => ({ items: [] as any[], count: 0 });
const randomId = () => Math.random().toString(36).slice(2);

/** Changes made in place, as Pinia and Redux Toolkit take them. */
const edits = {
  add(state, { text, id = randomId() }) {
    state.items.push({ id, text, done: false });
    state.count++;
  },
  toggle(state, id) {
    for (const item of state.items) if (item.id === id) item.done = !item.done;
  },
  remove(state, id) {
    state.items = state.items.filter((item) => item.id !== id);
  },
  reverse(state) {
    state.items.reverse();
  },
};

/** The same changes, as zustand and jotai take them. */
const updater = (name, argument) => (state) => {
  const next = {
    items: state.items.map((item) => (item.id === argument ? { ...item } : item)),
    count: state.count,
  };
  edits[name](next, argument);
  return next;
};

/** Release 2 has shouted every text. */
const shout = (state) => ({
  ...state,
  items: state.items.map((item) => ({ ...item, text: `${item.text}!` })),
});
const migrateZustand = (state, from) => (from === 1 ? shout(state) : initial());
const migrateRedux = async (state, to) =>
  state?._persist.version === 1 && to > 1 ? { ...state, list: shout(state.list) } : state;
const schemaOf = (release, { jsonSchema, versions }) =>
  release > 1 ? versions(jsonSchema({})).to(jsonSchema({}), shout as any) : undefined;

const makers = {
  zustand(isOriginal, release, options, ours, name) {
    const store: any = createStore(
      (isOriginal ? persist : (ours.zustand.persist as any))(() => ({ ...initial(), draft: "" }), {
        name,
        version: release,
        migrate: migrateZustand,
        partialize: ({ items, count }) => ({ items, count }),
        ...options,
      }),
    );
    return {
      store,
      state: store.getState,
      run: (name, argument) => store.setState(updater(name, argument)),
      type: (draft) => store.setState({ draft }),
      key: isOriginal ? undefined : ours.zustand.keyOf(store),
    };
  },

  redux(isOriginal, release, options, ours, name) {
    const reducers = Object.entries<any>(edits).map(([name, edit]) => [
      name,
      (state, { payload }) => edit(state, payload),
    ]);
    const reducer = combineReducers({
      list: createSlice({ name: "list", initialState: initial, reducers: Object.fromEntries(reducers) })
        .reducer,
      draft: (draft = "", { type, payload }: any) => (type === "type" ? payload : draft),
    });
    const config = {
      key: name,
      version: release,
      migrate: migrateRedux,
      blacklist: ["draft"],
      ...options,
    };
    const storage = {
      getItem: async (key) => localStorage.getItem(key),
      setItem: async (key, text) => localStorage.setItem(key, text),
      removeItem: async (key) => localStorage.removeItem(key),
    };
    const store: any = configureStore({
      reducer: isOriginal ? persistReducer({ ...config, storage, timeout: 0 }, reducer) : reducer,
      middleware: (defaults) => defaults({ serializableCheck: false, immutableCheck: false }),
      enhancers: (defaults) =>
        defaults({ autoBatch: false }).concat(isOriginal ? [] : ours.redux.persist(config)),
    });
    let persistor;
    const rehydrated = new Promise<void>((resolve) => {
      if (isOriginal) persistor = persistStore(store, null, resolve);
      else resolve();
    });
    return {
      store,
      state: () => ({ ...store.getState().list, draft: store.getState().draft }),
      run: (name, payload) => store.dispatch({ type: `list/${name}`, payload }),
      type: (payload) => store.dispatch({ type: "type", payload }),
      key: isOriginal ? undefined : ours.redux.keyOf(store),
      rehydrated,
      persistor,
    };
  },

  pinia(isOriginal, release, options, ours, name) {
    const pinia = createPinia().use(isOriginal ? createPersistedState() : ours.pinia.createPersistedState());
    createApp({}).use(pinia);
    const store = defineStore(name, {
      state: () => ({ ...initial(), draft: "" }),
      persist: { omit: ["draft"], schema: schemaOf(release, ours.schema), ...options },
    })(pinia);
    return {
      store,
      state: () => store.$state,
      run: (name, argument) => edits[name](store, argument),
      // Not by $patch: the original misses the changes that follow one in its tick.
      type: (draft) => (store.draft = draft),
      key: isOriginal ? undefined : ours.pinia.keyOf(store),
    };
  },

  jotai(isOriginal, release, { storage, ...options }, ours, name) {
    const list = isOriginal
      ? atomWithStorage(name, initial())
      : ours.jotai.atomWithStorage(name, initial(), storage, {
          schema: schemaOf(release, ours.schema),
          ...options,
        });
    const store = createJotaiStore();
    store.sub(list, () => {});
    let draft = "";
    return {
      store,
      state: () => ({ ...store.get(list), draft }),
      run: (name, argument) => store.set(list, updater(name, argument)),
      type: (text) => (draft = text),
      key: isOriginal ? undefined : ours.jotai.keyOf(list),
    };
  },
};

export function openApp(
  library,
  { isOriginal = false, release = 1, holdfast = today, name = "todos", ...options }: any = {},
) {
  const app = makers[library](isOriginal, release, options, holdfast, name);
  const state = () => JSON.parse(JSON.stringify(app.state()));
  const pause = () => Promise.resolve().then(() => {});
  return {
    ...app,
    state,
    texts: () => state().items.map(({ text }) => text),
    /** Returns the id that the new row is shown with. */
    add(text, id?) {
      app.run("add", { text, id });
      return app.state().items.at(-1).id;
    },
    ready: () => Promise.all([app.rehydrated, app.key?.ready()]).then(pause),
    flush: () => (app.key ?? app.persistor)?.flush() ?? pause().then(() => nextTick()),
  };
}

/** Runs a program that follows from `seed`, and gives the state after each step, and the bytes after each flush. */
export async function runProgram(app, seed, readBytes, length = 40) {
  let random = seed;
  const below = (limit) => {
    random = (random * 48271) % 2147483647;
    return random % limit;
  };
  const states = [];
  for (let step = 0; step < length; step++) {
    const { items } = app.state();
    const id = items[below(items.length || 1)]?.id;
    const add = () => app.add(`text ${step}`, `${seed}.${step}`);
    const moves = [
      add,
      add,
      () => app.run("toggle", id),
      () => app.run("remove", id),
      () => app.run("reverse"),
      () => app.type(`draft ${step}`),
      () => Promise.resolve(),
      app.flush,
    ];
    const move = below(moves.length);
    const result = moves[move]();
    if (move > 5) await result;
    states.push({ state: app.state(), bytes: moves[move] === app.flush ? readBytes() : undefined });
  }
  await app.flush();
  return [...states, { state: app.state(), bytes: readBytes() }];
}
