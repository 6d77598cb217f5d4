// What an app holds its value in. `open` gives the `key` to flush, `get`, and the methods that `can` names.
// A host that `hydrates` calls `whileHydrating`, if given, in a real hydration.
import { configureStore } from "@reduxjs/toolkit";
import { collection } from "holdfast/collection";
import * as forJotai from "holdfast/jotai";
import { storedKey } from "holdfast/key";
import { field } from "holdfast/objects";
import * as forPinia from "holdfast/pinia";
import { useSelected, useStored } from "holdfast/react";
import * as forRedux from "holdfast/redux";
import { stored } from "holdfast/svelte";
import { useStored as storedRef } from "holdfast/vue";
import * as forZustand from "holdfast/zustand";
import { createStore as createJotaiStore, useAtom } from "jotai";
import { RESET } from "jotai/utils";
import { createPinia, defineStore } from "pinia";
import { useEffect } from "react";
import { createRoot, hydrateRoot } from "react-dom/client";
import { onTestFinished } from "vitest";
import { createApp, createSSRApp, h } from "vue";
import { createStore as createZustandStore } from "zustand/vanilla";

const keyIn = ({ store, initial }) => store.key("doc", { default: initial });
const fieldIn = ({ store, initial }) => field(store.key("doc", { default: { inner: initial } }), "inner");
const rowIn = ({ store }) => collection(store, "docs").row(7);
const plain = (key) => ({
  key,
  get: key.get,
  set: key.set,
  update: key.update,
  reset: key.reset,
  remove: key.remove,
});

const container = (html) => Object.assign(document.createElement("div"), { innerHTML: html });

function Page({ useApp, source, onRender, onMount }) {
  const app = useApp(source);
  onRender(app);
  // biome-ignore lint/correctness/useExhaustiveDependencies: it runs once, with the first render's value
  useEffect(() => void onMount(app), []);
  return <p>{app.get()?.title || "untitled"}</p>;
}

/** `get` gives what the component last rendered, as a handler's closure would. */
function inReact(useApp, source, whileHydrating) {
  return new Promise((resolve) => {
    const app = {};
    const onRender = (rendered) => Object.assign(app, rendered);
    function onMount(first) {
      whileHydrating?.(first);
      resolve(app);
    }
    const page = <Page {...{ useApp, source, onRender, onMount }} />;
    const root = whileHydrating ? hydrateRoot(container("<p>untitled</p>"), page) : createRoot(container(""));
    if (!whileHydrating) root.render(page);
    onTestFinished(() => root.unmount());
  });
}

function useKeyApp(key) {
  const [value, set, actions] = useStored(key);
  return { key, get: () => value, set, update: set, ...actions };
}

/** It shows the key through a hook, and writes to the key itself. */
const writingToKey = (useValue) => (key) => {
  const value = useValue(key);
  return { ...plain(key), get: () => value };
};

function useRowsApp(rows) {
  const list = useSelected(rows);
  return { key: rows, get: () => ({ rows: list }), put: rows.put };
}

const atomApp = (atom, get, set) => ({
  key: forJotai.keyOf(atom),
  get,
  set,
  update: set,
  remove: () => set(RESET),
});

function useAtomApp({ atom, store }) {
  const [value, set] = useAtom(atom, { store });
  return atomApp(atom, () => value, set);
}

/** It renders nothing of the value, so that only the program reads it. */
function inVue(setUp, whileHydrating, ...plugins) {
  let app;
  const page = (whileHydrating ? createSSRApp : createApp)({
    setup() {
      app = setUp();
      whileHydrating?.(app);
      return () => h("p");
    },
  });
  for (const plugin of plugins) page.use(plugin);
  page.mount(container("<p></p>"));
  onTestFinished(() => page.unmount());
  return app;
}

const atomIn = ({ store, initial }) => forJotai.atomWithStorage("doc", initial, undefined, { store });

/** `at` is the `Stored` through which another page reaches the same value. */
const host = (name, can, open, more = {}) => ({ name, can, open, at: keyIn, ...more });

const ALL = ["set", "update", "reset", "remove"];

const ofRows = {
  part: ({ rows }) => ({ rows }),
  at({ store }) {
    const rows = collection(store, "rows");
    return { ready: rows.ready, get: () => ({ rows: rows.get() }), set: (doc) => rows.put(doc.rows) };
  },
};

export const hosts = {
  key: host("a key", ALL, (page) => plain(keyIn(page))),
  storedKey: host(
    "storedKey",
    ALL,
    ({ store, initial, onError }) => plain(storedKey(store.namespace, "doc", { default: initial, onError })),
    { needs: "localStorage", skipsSecondRun: true },
  ),
  field: host("a field", ALL, (page) => plain(fieldIn(page)), { at: fieldIn }),
  row: host(
    "a row",
    ["update", "remove"],
    (page) => {
      const docs = collection(page.store, "docs");
      const update = (change) => docs.update(7, change);
      return { key: docs, get: docs.row(7).get, update, remove: () => docs.remove(7) };
    },
    { at: rowIn, hasDefault: false, holdsObjects: true },
  ),
  collection: host(
    "a collection",
    ["put"],
    ({ store }) => {
      const rows = collection(store, "rows");
      return { key: rows, get: () => ({ rows: rows.get() }), put: rows.put };
    },
    ofRows,
  ),
  reactRows: host(
    "React's useSelected of a collection",
    ["put"],
    ({ store }, whileHydrating) => inReact(useRowsApp, collection(store, "rows"), whileHydrating),
    { ...ofRows, hydrates: true },
  ),
  reactKey: host(
    "the key of React's useStored",
    [],
    (page, whileHydrating) =>
      inReact(
        writingToKey((key) => useStored(key)[0]),
        keyIn(page),
        whileHydrating,
      ),
    { hydrates: true },
  ),
  reactSelected: host(
    "the key of React's useSelected",
    [],
    (page, whileHydrating) => inReact(writingToKey(useSelected), keyIn(page), whileHydrating),
    { hydrates: true },
  ),
  vueKey: host(
    "the key of a Vue ref",
    [],
    (page, whileHydrating) =>
      inVue(() => {
        const ref = storedRef(keyIn(page));
        return { ...plain(keyIn(page)), get: () => ref.value };
      }, whileHydrating),
    { hydrates: true },
  ),
  react: host("React", ALL, (page, whileHydrating) => inReact(useKeyApp, keyIn(page), whileHydrating), {
    hydrates: true,
    alwaysReads: true,
  }),
  vue: host(
    "Vue",
    ["set"],
    (page, whileHydrating) =>
      inVue(() => {
        const ref = storedRef(keyIn(page));
        return { key: keyIn(page), get: () => ref.value, set: (value) => (ref.value = value) };
      }, whileHydrating),
    { hydrates: true },
  ),
  // Only its markup sees a placeholder in hydration, and markup does not write.
  svelte: host("Svelte", ["set"], (page) => {
    const state = stored(keyIn(page));
    return { key: keyIn(page), get: () => state.current, set: (value) => (state.current = value) };
  }),
  zustand: host(
    "zustand",
    ["update", "patch", "remove"],
    ({ store, initial }) => {
      const made = createZustandStore(forZustand.persist(() => initial, { name: "doc", store }));
      const key = forZustand.keyOf(made);
      return { key, get: made.getState, update: made.setState, patch: made.setState, remove: key.remove };
    },
    { holdsObjects: true },
  ),
  redux: host(
    "Redux",
    ["update", "remove"],
    ({ store, initial }) => {
      const made = configureStore({
        reducer: (state = initial, { change }: any) => (change ? change(state) : state),
        middleware: () => [] as any,
        enhancers: (defaults) =>
          defaults({ autoBatch: false }).concat(forRedux.persist({ key: "doc", store })),
      });
      const key = forRedux.keyOf(made);
      const update = (change) => made.dispatch({ type: "change", change });
      return { key, get: made.getState, update, remove: key.remove };
    },
    { holdsObjects: true },
  ),
  pinia: host(
    "Pinia",
    ["remove"],
    ({ store, initial }, whileHydrating) => {
      const pinia = createPinia().use(forPinia.createPersistedState());
      const docIn = defineStore("doc", { state: () => structuredClone(initial), persist: { store } });
      const setUp = () => {
        const key = forPinia.keyOf(docIn(pinia));
        return { key, get: () => docIn(pinia), remove: key.remove };
      };
      return inVue(setUp, whileHydrating, pinia);
    },
    { hydrates: true, holdsObjects: true },
  ),
  jotai: host(
    "jotai",
    ["set", "update", "remove"],
    (page, whileHydrating) => {
      const [atom, store] = [atomIn(page), createJotaiStore()];
      if (whileHydrating) return inReact(useAtomApp, { atom, store }, whileHydrating);
      // Mounting reads the atom.
      if (!page.isUnread) onTestFinished(store.sub(atom, () => {}));
      return atomApp(
        atom,
        () => store.get(atom),
        (next) => store.set(atom, next),
      );
    },
    { hydrates: true },
  ),
};
