// @vitest-environment jsdom
// A page clears localStorage, as at sign-out, and goes on changing its state.
import { configureStore, createSlice } from "@reduxjs/toolkit";
import * as pinia from "holdfast/pinia";
import * as redux from "holdfast/redux";
import * as zustand from "holdfast/zustand";
import { createPinia, defineStore } from "pinia";
import * as originalPinia from "pinia-plugin-persistedstate";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { createApp } from "vue";
import * as originalZustand from "zustand/middleware";
import { createStore } from "zustand/vanilla";
import { pause } from "../../../test/support/store.js";

const initial = () => ({ theme: "light", user: null, form: { text: "", step: 0 } });
const signedIn = () => ({ theme: "dark", user: "someone", form: { text: "old", step: 2 } });

beforeEach(() => localStorage.clear());
afterEach(() => vi.restoreAllMocks());

describe.each([
  ["the original", originalZustand],
  ["ours", zustand],
])("%s", (_, { persist }: any) => {
  const openZustand = (): any => createStore(persist(initial, { name: "app" }));

  test.each([
    ["the same value", { theme: "dark" }],
    ["every property", { ...initial(), theme: "dark" }],
  ])("zustand stores what is set after a clear: %s", async (_, given) => {
    const store = openZustand();
    store.setState(signedIn());
    await pause();
    localStorage.clear();
    store.setState(given);
    await pause();
    expect([store.getState(), openZustand().getState()]).toMatchObject([given, given]);
  });

  test("zustand stores a change that follows another store's clearStorage()", async () => {
    const unmounting = openZustand();
    unmounting.setState(signedIn());
    await pause();
    const mounting = openZustand();
    unmounting.persist.clearStorage();
    mounting.setState({ user: "next" });
    await pause();
    expect(openZustand().getState().user).toBe("next");
  });
});

const clear = () => localStorage.clear();
const reset = (store) => store.$reset();
const persistNow = (store) => store.$persist();
test.each([
  ["$persist(), in the original", originalPinia, [clear, persistNow], signedIn()],
  ["$persist()", pinia, [clear, persistNow], signedIn()],
  [
    "the theme again",
    pinia,
    [clear, reset, (store) => (store.theme = "dark")],
    { ...initial(), theme: "dark" },
  ],
  [
    "a change in an object that is new",
    pinia,
    [reset, clear, (store) => (store.form.step = 2)],
    { ...initial(), form: { text: "", step: 2 } },
  ],
])("Pinia stores what follows a clear: %s", async (_, { createPersistedState }, steps, wanted) => {
  function open(): any {
    const root = createPinia().use(createPersistedState());
    createApp({}).use(root);
    return defineStore("app", { state: initial, persist: true })(root);
  }
  const store = open();
  store.$patch(signedIn());
  await pause();
  for (const step of steps) step(store);
  await pause();
  expect([store.$state, open().$state]).toEqual([wanted, wanted]);
});

test("a Redux action after a clear is stored, though it changes nothing on screen", async () => {
  const { reducer, actions } = createSlice({
    name: "app",
    initialState: initial,
    reducers: { set: (state, { payload }) => void Object.assign(state, payload) },
  });
  const open = () =>
    configureStore({ reducer, enhancers: (all) => all().concat(redux.persist({ key: "app" })) });
  const store = open();
  store.dispatch(actions.set(signedIn()));
  await pause();
  localStorage.clear();
  store.dispatch(actions.set({ theme: "dark" }));
  await pause();
  expect([store.getState(), open().getState()]).toEqual(Array(2).fill({ ...initial(), theme: "dark" }));
});

test.each([
  ["the app clears localStorage to make room", () => localStorage.clear()],
  ["the entry expires", () => vi.spyOn(Date, "now").mockReturnValue(Date.now() + 61_000)],
])("a change that met a full disk is still stored after %s", async (_, meanwhile) => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const store = createStore(zustand.persist(initial, { name: "app", ttl: 60_000 }));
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
