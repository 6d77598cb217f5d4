import { configureStore } from "@reduxjs/toolkit";
import { indexedDbDriver } from "holdfast/indexeddb";
import { atomWithStorage, keyOf as keyOfAtom } from "holdfast/jotai";
import { createPersistedState } from "holdfast/pinia";
import { persist as persistRedux } from "holdfast/redux";
import { keyOf, persist } from "holdfast/zustand";
import { getDefaultStore, useAtomValue } from "jotai";
import { createJSONStorage as jotaiStorage } from "jotai/utils";
import { createPinia, defineStore } from "pinia";
import { createRoot, hydrateRoot } from "react-dom/client";
import { Provider, useSelector } from "react-redux";
import { createApp, createSSRApp, h } from "vue";
import { create } from "zustand";
import { createJSONStorage } from "zustand/middleware";
import { openApp, runProgram } from "../../support/state-apps.js";
import { fillStorage, nextTask } from "./tools.js";

/** The count in each render so far. */
const renders: number[] = [];
function text(count) {
  renders.push(count);
  return `${count} added`;
}
const initial = { items: [], count: 0 };

function inReact(root, hydrates, app) {
  if (hydrates) hydrateRoot(root, app);
  else createRoot(root).render(app);
}

/** Each shows the count of state-apps.ts, over a server's `<p>0 added</p>` if it `hydrates`. */
const views = {
  zustand(root, hydrates) {
    const useTodos = create(persist(() => initial, { name: "todos", version: 1 }));
    const Count = () => <p>{text(useTodos(({ count }) => count))}</p>;
    inReact(root, hydrates, <Count />);
  },
  redux(root, hydrates) {
    const store = configureStore({
      reducer: { list: (list = initial) => list },
      enhancers: (defaults) => defaults().concat(persistRedux({ key: "todos", version: 1 })),
    });
    const Count = () => <p>{text(useSelector(({ list }: any) => list.count))}</p>;
    inReact(
      root,
      hydrates,
      <Provider store={store} serverState={store.getInitialState()}>
        <Count />
      </Provider>,
    );
  },
  jotai(root, hydrates) {
    const list = atomWithStorage("todos", initial, undefined, { getOnInit: !hydrates });
    const Count = () => <p>{text(useAtomValue(list).count)}</p>;
    inReact(root, hydrates, <Count />);
  },
  pinia(root, hydrates) {
    const todos = defineStore("todos", { state: () => ({ ...initial }), persist: true });
    const setup = () => {
      const store = todos();
      return () => h("p", text(store.count));
    };
    (hydrates ? createSSRApp : createApp)({ setup })
      .use(createPinia().use(createPersistedState()))
      .mount(root);
  },
};

const counterOnTheirStorage = {
  zustand() {
    const store = create(
      persist(() => ({ n: 0 }), { name: "theirs", storage: createJSONStorage(() => localStorage) }),
    );
    return {
      key: keyOf(store),
      get: () => store.getState().n,
      add: () => store.setState(({ n }) => ({ n: n + 1 })),
    };
  },
  jotai() {
    const [store, count] = [getDefaultStore(), atomWithStorage("their atom", 0, jotaiStorage<number>())];
    store.sub(count, () => {});
    return { key: keyOfAtom(count), get: () => store.get(count), add: () => store.set(count, (n) => n + 1) };
  },
};

/** Gives this tab a library's app, or zustand's on the original's own createJSONStorage. */
function openAs(setup) {
  const storage = createJSONStorage(() => localStorage);
  window.app =
    setup === "their storage"
      ? openApp("zustand", { name: setup, storage })
      : openApp(setup, { name: setup });
}

Object.assign(window, {
  openAs,
  counterOnTheirStorage,
  openApp,
  runProgram,
  indexedDbDriver,
  fillStorage,
  nextTask,
  views,
  renders,
});
