// Each library as its manual shows it. `open()` gives `define(name, initial)`, which returns a hook that gives
// `[value, set]`, where `set` takes a value or an updater. `shared` turns on its way of following other tabs.
import { createStore, memoryDriver } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { useStored } from "holdfast/react";
import { useAtom } from "jotai";
import { atomWithStorage } from "jotai/utils";
import { createElement, useState } from "react";
import { MnemonicProvider, useMnemonicKey } from "react-mnemonic/core";
import useLocalStorageState from "use-local-storage-state";
import { useLocalStorage } from "usehooks-ts";
import { create } from "zustand";
import { persist } from "zustand/middleware";

const resolve = (next, current) => (typeof next === "function" ? next(current) : next);

// One store for the page, as in an app.
let store;

function holdfast(makeDriver) {
  store ??= createStore("bench", { driver: makeDriver?.() });
  return {
    flush: () => store.flush(),
    // Named in render, which is the slower of the two ways that the manual shows.
    define: (name, initial) => () => useStored(store.key(name, { default: initial })),
  };
}

export const libraries = {
  holdfast: () => holdfast(),

  "holdfast (IndexedDB)": () => holdfast(indexedDbDriver),

  "holdfast (memory)": () => holdfast(memoryDriver),

  zustand: ({ shared }) => ({
    define(name, initial) {
      const useStore = create(persist(() => ({ value: initial }), { name }));
      if (shared) addEventListener("storage", ({ key }) => key === name && useStore.persist.rehydrate());
      const set = (next) => useStore.setState(({ value }) => ({ value: resolve(next, value) }));
      const select = ({ value }) => value;
      return () => [useStore(select), set];
    },
  }),

  jotai: () => ({
    define(name, initial) {
      const atom = atomWithStorage(name, initial, undefined, { getOnInit: true });
      return () => useAtom(atom);
    },
  }),

  "use-local-storage-state": () => ({
    define: (name, defaultValue) => () => useLocalStorageState(name, { defaultValue }),
  }),

  "usehooks-ts": () => ({
    define: (name, initial) => () => useLocalStorage(name, initial),
  }),

  // Without listenCrossTab: with it, racing tabs echo each other's writes, and the race does not end.
  "react-mnemonic": () => ({
    wrap: (children) => createElement(MnemonicProvider, { namespace: "bench" }, children),
    define(name, defaultValue) {
      const options = { defaultValue };
      return () => {
        const { value, set } = useMnemonicKey(name, options);
        return [value, set];
      };
    },
  }),

  // The least that stores anything. Components share nothing, so its one state is handed down as a prop.
  "useState + setItem": () => ({
    sharesByProps: true,
    define: (name, initial) => () => {
      const [value, setValue] = useState(() => JSON.parse(localStorage.getItem(name)) ?? initial);
      const set = (next) => {
        const result =
          typeof next === "function" ? next(JSON.parse(localStorage.getItem(name)) ?? initial) : next;
        localStorage.setItem(name, JSON.stringify(result));
        setValue(result);
      };
      return [value, set];
    },
  }),
};
