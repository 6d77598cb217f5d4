// @vitest-environment jsdom
import { combineSlices, configureStore, createListenerMiddleware, createSlice } from "@reduxjs/toolkit";
import { memoryDriver } from "holdfast";
import { keyOf, persist } from "holdfast/redux";
import { createTabs } from "holdfast/testing";
import { createMigrate } from "redux-persist";
import local from "redux-persist/es/storage";
import session from "redux-persist/es/storage/session";
import { afterEach, beforeEach, expect, test, vi } from "vitest";

const counter = (name) => createSlice({ name, initialState: 0, reducers: { add: (n) => n + 1 } });
const [a, b] = [counter("a"), counter("b")];
const open = (config, more = {}): any =>
  configureStore({
    reducer: combineSlices(a, b),
    enhancers: (defaults) =>
      defaults().concat([config].flat().map((each) => persist({ key: "root", ...each }))),
    ...more,
  });

beforeEach(() => {
  localStorage.clear();
  sessionStorage.clear();
});
afterEach(() => vi.restoreAllMocks());

test("a replay goes through the reducer alone", async () => {
  const [thunk, effect] = [vi.fn((dispatch) => dispatch(a.actions.add())), vi.fn()];
  const listeners = createListenerMiddleware();
  listeners.startListening({ predicate: () => true, effect });
  const middleware = (defaults) => defaults().prepend(listeners.middleware);
  const stores = createTabs(2).map((driver) => open({ driver }, { middleware }));
  for (const store of stores) store.dispatch(thunk);
  await expect.poll(() => stores.map((store) => store.getState().a)).toEqual([2, 2]);
  expect([thunk.mock.calls.length, effect.mock.calls.length]).toEqual([2, 2]);
});

test("two enhancers store their own slices, and lose nothing in a race", async () => {
  const stores = createTabs(2).map((driver) =>
    open(["a", "b"].map((key) => ({ key, driver, whitelist: [key] }))),
  );
  for (const store of stores) for (const slice of [a, b, a]) store.dispatch(slice.actions.add());
  await expect
    .poll(() => stores.map((store) => store.getState()))
    .toEqual([
      { a: 4, b: 2 },
      { a: 4, b: 2 },
    ]);
  expect([keyOf(stores[0], "a").get(), keyOf(stores[0], "b").get()]).toEqual([{ a: 4 }, { b: 2 }]);
});

test.each(["inject", "replaceReducer"])("a slice stays stored until its reducer comes by %s", async (way) => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const driver = memoryDriver();
  const whole = open({ driver });
  whole.dispatch(b.actions.add());
  await keyOf(whole).flush();
  const reducer = combineSlices(a);
  const store = open({ driver }, { reducer });
  store.dispatch(a.actions.add());
  whole.dispatch(b.actions.add());
  await expect.poll(whole.getState).toEqual({ a: 1, b: 2 });
  expect(store.getState()).toEqual({ a: 1 });
  if (way === "inject") reducer.inject(b);
  else store.replaceReducer(combineSlices(a, b));
  store.dispatch(b.actions.add());
  expect([store.getState(), keyOf(store).get()]).toEqual([
    { a: 1, b: 3 },
    { a: 1, b: 3 },
  ]);
});

test.each([
  ["localStorage", local],
  ["sessionStorage", session],
])("redux-persist's own %s is read at once, with its keyPrefix", async (area, storage) => {
  window[area].setItem("old-root", JSON.stringify({ a: "7", _persist: '{"version":-1,"rehydrated":true}' }));
  const store = open({ storage, keyPrefix: "old-" });
  expect([store.getState(), store.getInitialState()]).toEqual([
    { a: 7, b: 0 },
    { a: 0, b: 0 },
  ]);
  await keyOf(store).flush();
  expect(window[area].getItem("old-root")).toContain('{"a":"7","b":"0",');
});

test("createMigrate runs the steps after the stored version, once", async () => {
  const driver = memoryDriver();
  driver.set("persist:root", JSON.stringify({ a: "1", _persist: '{"version":1,"rehydrated":true}' }));
  const step = (digit) => (state) => ({ ...state, a: state.a * 10 + digit });
  const config = { driver, version: 3, migrate: createMigrate({ 1: step(1), 2: step(2), 3: step(3) }) };
  const store = open(config);
  await expect.poll(store.getState).toEqual({ a: 123, b: 0 });
  await keyOf(store).flush();
  expect(open(config).getState()).toEqual({ a: 123, b: 0 });
});

test("a migrate that could never run is refused", () => {
  expect(() => open({ migrate: (state) => state })).toThrow("a version beside migrate");
});
