// @vitest-environment jsdom
// A page clears its storage, as at sign-out, before or after a change. Each program also runs on the original.
import { configureStore } from "@reduxjs/toolkit";
import fc from "fast-check";
import * as pinia from "holdfast/pinia";
import * as redux from "holdfast/redux";
import * as zustand from "holdfast/zustand";
import { createPinia, defineStore } from "pinia";
import * as originalPinia from "pinia-plugin-persistedstate";
import { persistReducer, persistStore } from "redux-persist";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { createApp } from "vue";
import * as originalZustand from "zustand/middleware";
import { createStore } from "zustand/vanilla";
import { pause } from "../../../test/support/store.js";

const initial = () => ({ theme: "light", user: null, form: { text: "" } });
const signedIn = () => ({ theme: "dark", user: "someone", form: { text: "old" } });
const signedOut = () => ({ ...initial(), theme: "dark" });
const clear = () => localStorage.clear();

beforeEach(clear);
afterEach(() => vi.restoreAllMocks());

/** What is on screen after the steps, and after a reload. */
async function outcomeOf({ open, set, stateOf }, steps) {
  clear();
  const store = await open();
  set(store, signedIn());
  await pause();
  for (const step of steps) step(store);
  await pause();
  return JSON.parse(JSON.stringify([stateOf(store), stateOf(await open())]));
}

const encoded = {
  getItem: (key) => localStorage.getItem(key) && atob(localStorage.getItem(key)),
  setItem: (key, text) => localStorage.setItem(key, btoa(text)),
  removeItem: (key) => localStorage.removeItem(key),
};

describe.each([
  ["localStorage", ({ createJSONStorage }) => createJSONStorage(() => localStorage)],
  ["a storage of texts", ({ createJSONStorage }) => createJSONStorage(() => encoded)],
  ["a storage of values", () => originalZustand.createJSONStorage(() => localStorage)],
])("zustand on %s", (_, storageOf) => {
  const appOn = (library) => ({
    open: () => createStore(library.persist(initial, { name: "app", storage: storageOf(library) })),
    set: (store, state) => store.setState(state),
    stateOf: (store) => store.getState(),
  });
  const set = (change) => (store) => store.setState(change);

  test.each([
    ["clear, the same value", [clear, set({ theme: "dark" })], signedIn()],
    ["clear, the same state", [clear, set(signedIn())], signedIn()],
    [
      "clear, a reset that keeps the theme",
      [clear, set(({ theme }) => ({ ...initial(), theme }))],
      signedOut(),
    ],
    ["a change, clear", [set({ theme: "blue" }), clear], initial()],
  ])("%s", async (_, steps, reloaded) => {
    const ours = await outcomeOf(appOn(zustand), steps);
    expect([ours, ours[1]]).toEqual([await outcomeOf(appOn(originalZustand), steps), reloaded]);
  });

  test("seeded programs of changes and removals give the original's states and bytes", async () => {
    const flush = (store, library) => library.keyOf?.(store).flush();
    const moves = {
      add: set(({ n }) => ({ n: n + 1 })),
      reset: set({ n: 0 }),
      hover: set(({ hover }) => ({ hover: hover + 1 })),
      async remove(store, library, name) {
        // A removal that finds no entry leaves no trace, so a change that waits is stored after it.
        if (!localStorage.getItem(name)) await flush(store, library);
        localStorage.removeItem(name);
      },
      clearStorage: (store) => store.persist.clearStorage(),
      look: (store, library) => void library.keyOf?.(store).status(),
      rehydrate: (store) => store.persist.rehydrate(),
      tick: () => Promise.resolve(),
      flush,
    };
    async function play(library, program) {
      const name = crypto.randomUUID();
      const options = { name, storage: storageOf(library), partialize: ({ n }) => ({ n }) };
      const store = createStore(library.persist(() => ({ n: 0, hover: 0 }), options));
      for (const move of program) {
        const done = moves[move](store, library, name);
        if (done) await done;
      }
      await flush(store, library);
      return [store.getState(), localStorage.getItem(name)];
    }
    const programs = fc.array(fc.constantFrom(...Object.keys(moves)), { maxLength: 12, size: "max" });
    const isAlike = async (program) =>
      void expect(await play(zustand, program)).toEqual(await play(originalZustand, program));
    await fc.assert(fc.asyncProperty(programs, isAlike), {
      seed: 1,
      numRuns: 100,
      examples: [[["add", "flush", "remove", "look", "add"]]],
    });
  });
});

describe("Pinia", () => {
  const appOn = ({ createPersistedState }) => ({
    open() {
      const root = createPinia().use(createPersistedState());
      createApp({}).use(root);
      return defineStore("app", { state: initial, persist: true })(root);
    },
    set: (store, state) => store.$patch(state),
    stateOf: (store) => store.$state,
  });
  const patch = (change) => (store) => store.$patch(change);
  const assign = (change) => (store) => Object.assign(store, change);

  test.each([
    ["clear, $persist()", [clear, (store) => store.$persist()], signedIn()],
    ["clear, a patch that changes nothing", [clear, patch({ theme: "dark" })], signedIn()],
    ["clear, assignments that keep the theme", [clear, assign(signedOut())], signedOut()],
    [
      "a new object, clear, a change in it",
      [assign({ form: { text: "" } }), clear, (store) => (store.form.text = "new")],
      { ...signedIn(), form: { text: "new" } },
    ],
    ["a patch, clear", [patch({ theme: "blue" }), clear], initial()],
    ["$reset(), clear", [(store) => store.$reset(), clear], initial()],
  ])("%s", async (_, steps, reloaded) => {
    const ours = await outcomeOf(appOn(pinia), steps);
    expect([ours, ours[1]]).toEqual([await outcomeOf(appOn(originalPinia), steps), reloaded]);
  });

  test("a store that is only loaded before the clear writes nothing", async () => {
    const app = appOn(pinia);
    expect((await outcomeOf(app, [app.open, clear]))[1]).toEqual(initial());
    localStorage.setItem("app", JSON.stringify(signedIn()));
    expect(app.open().$state).toEqual(signedIn());
    clear();
    await pause();
    expect(localStorage.length).toBe(0);
  });
});

describe("Redux", () => {
  const reducer = (state = initial(), { type, payload }: any) =>
    type === "set" ? payload : type === "signOut" ? { ...initial(), theme: state.theme } : state;
  const app = (open) => ({
    open,
    set: (store, payload) => store.dispatch({ type: "set", payload }),
    stateOf: (store) => ({ ...store.getState(), _persist: undefined }),
  });
  const ours = app(() =>
    configureStore({ reducer, enhancers: (all) => all().concat(redux.persist({ key: "app" })) }),
  );
  const storage = Object.fromEntries(
    ["getItem", "setItem", "removeItem"].map((method) => [
      method,
      async (...given) => localStorage[method](...given),
    ]),
  ) as any;
  const original = app(async () => {
    const store = configureStore({
      reducer: persistReducer({ key: "app", storage }, reducer),
      middleware: () => [] as any,
    });
    await new Promise<void>((resolve) => persistStore(store, null, resolve));
    return store;
  });
  const signOut = (store) => store.dispatch({ type: "signOut" });

  test.each([
    ["after", [clear, signOut]],
    ["before", [signOut, clear]],
  ])("a reset that keeps the theme, %s the clear", async (_, steps) => {
    expect(await outcomeOf(ours, steps)).toEqual([signedOut(), signedOut()]);
    // The original writes a slice at each tick of a timer.
    const [shown] = await outcomeOf(original, steps);
    await expect.poll(() => localStorage.getItem("persist:app")).toContain("dark");
    expect(shown).toEqual(signedOut());
  });
});

const openZustand = (options?): any => createStore(zustand.persist(initial, { name: "app", ...options }));

test("a change that another tab's clear follows closely goes from the screen too", async () => {
  // The stores of earlier tests live on, and may still store their initial state.
  const store = openZustand({ name: "alone" });
  store.setState(signedIn());
  await pause();
  store.setState({ theme: "blue" });
  clear();
  await pause();
  window.dispatchEvent(new StorageEvent("storage", { key: null, storageArea: localStorage }));
  expect([store.getState(), localStorage.getItem("zustand:alone")]).toEqual([initial(), null]);
});

test("another tab's retiring of the old entry is no clear", async () => {
  localStorage.setItem("app", JSON.stringify({ state: signedIn(), version: 0 }));
  const store = openZustand();
  store.setState({ theme: "blue" });
  await pause();
  window.dispatchEvent(new StorageEvent("storage", { key: "app", storageArea: localStorage }));
  await pause();
  expect(openZustand().getState()).toEqual({ ...signedIn(), theme: "blue" });
});

test("a change that follows another store's clearStorage() is stored", async () => {
  const unmounting = openZustand();
  unmounting.setState(signedIn());
  await pause();
  const mounting = openZustand();
  unmounting.persist.clearStorage();
  mounting.setState({ user: "next" });
  await pause();
  expect(openZustand().getState().user).toBe("next");
});

test.each([
  ["the app clears localStorage to make room", clear],
  ["the entry expires", () => vi.spyOn(Date, "now").mockReturnValue(Date.now() + 61_000)],
])("a change that met a full disk is still stored after %s", async (_, meanwhile) => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const store = openZustand({ ttl: 60_000 });
  store.setState(signedIn());
  await pause();
  const full = vi.spyOn(Storage.prototype, "setItem").mockImplementation(() => {
    throw new DOMException("full", "QuotaExceededError");
  });
  store.setState({ theme: "blue" });
  await pause();
  full.mockRestore();
  meanwhile();
  await zustand.keyOf(store).flush();
  expect(localStorage.getItem("zustand:app")).toContain("blue");
});
