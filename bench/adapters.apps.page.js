// One app for each state library: a list of rows. It is written once, and runs on the original or on our adapter.
// `open(persistence, name, rows)` gives `rows()`, `add(row)`, `rename(id, title)`, and the `stored` thing itself.
import { combineReducers, configureStore, createSlice } from "@reduxjs/toolkit";
import * as forJotai from "holdfast/jotai";
import * as forPinia from "holdfast/pinia";
import * as forRedux from "holdfast/redux";
import * as forZustand from "holdfast/zustand";
import { createStore as createJotaiStore } from "jotai/vanilla";
import { atomWithStorage } from "jotai/vanilla/utils";
import { createPinia, defineStore } from "pinia";
import persistedState from "pinia-plugin-persistedstate";
import { persistReducer, persistStore } from "redux-persist";
import storage from "redux-persist/es/storage";
import { createApp } from "vue";
import { persist } from "zustand/middleware";
import { createStore as createZustandStore } from "zustand/vanilla";

const renamed = (rows, id, title) => rows.with(id, { ...rows[id], title });

export const apps = {
  zustand: {
    original: persist,
    holdfast: forZustand.persist,
    keyOf: forZustand.keyOf,
    open(persist, name, rows) {
      const list = (set) => ({
        rows,
        add: (row) => set((state) => ({ rows: [...state.rows, row] })),
        rename: (id, title) => set((state) => ({ rows: renamed(state.rows, id, title) })),
      });
      const store = createZustandStore(persist(list, { name }));
      return { ...store.getState(), rows: () => store.getState().rows, stored: store };
    },
  },

  redux: {
    original(reducer, key) {
      const store = configureStore({ reducer: persistReducer({ key, storage }, reducer) });
      return new Promise((resolve) => persistStore(store, null, () => resolve(store)));
    },
    holdfast: (reducer, key) =>
      configureStore({ reducer, enhancers: (defaults) => defaults().concat(forRedux.persist({ key })) }),
    keyOf: forRedux.keyOf,
    async open(makeStore, name, rows) {
      const { reducer, actions } = createSlice({
        name: "rows",
        initialState: rows,
        reducers: {
          add(state, { payload }) {
            state.push(payload);
          },
          rename(state, { payload }) {
            state[payload.id].title = payload.title;
          },
        },
      });
      const store = await makeStore(combineReducers({ rows: reducer }), name);
      return {
        rows: () => store.getState().rows,
        add: (row) => store.dispatch(actions.add(row)),
        rename: (id, title) => store.dispatch(actions.rename({ id, title })),
        stored: store,
      };
    },
  },

  pinia: {
    original: persistedState,
    holdfast: forPinia.default,
    keyOf: forPinia.keyOf,
    open(plugin, name, rows) {
      const pinia = createPinia().use(plugin);
      createApp({}).use(pinia);
      const store = defineStore(name, { state: () => ({ rows }), persist: true })(pinia);
      const rename = (state, id, title) => {
        state.rows[id].title = title;
      };
      return {
        rows: () => store.rows,
        add: (row) => store.rows.push(row),
        rename: (id, title) => rename(store, id, title),
        renameByPatch: (id, title) => store.$patch((state) => rename(state, id, title)),
        stored: store,
      };
    },
  },

  jotai: {
    original: atomWithStorage,
    holdfast: forJotai.atomWithStorage,
    keyOf: forJotai.keyOf,
    open(atomWithStorage, name, rows) {
      const atom = atomWithStorage(name, rows, undefined, { getOnInit: true });
      const store = createJotaiStore();
      // Mounted, as under a component: only then does it follow other tabs.
      store.sub(atom, () => {});
      return {
        rows: () => store.get(atom),
        add: (row) => store.set(atom, (current) => [...current, row]),
        rename: (id, title) => store.set(atom, (current) => renamed(current, id, title)),
        stored: atom,
      };
    },
  },
};
