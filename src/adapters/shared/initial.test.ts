// @vitest-environment jsdom
// What a state has only from its initial value.
import { configureStore } from "@reduxjs/toolkit";
import { memoryDriver } from "holdfast";
import * as pinia from "holdfast/pinia";
import * as redux from "holdfast/redux";
import { withLatency } from "holdfast/testing";
import * as zustand from "holdfast/zustand";
import { createPinia, defineStore } from "pinia";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { createApp } from "vue";
import { createStore } from "zustand/vanilla";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());
const later = () => vi.advanceTimersByTimeAsync(1500);

/** `draft` is not stored. */
const apps = {
  zustand(initial, driver) {
    const partialize = ({ draft: _, ...stored }) => stored;
    const store: any = createStore(zustand.persist(() => initial, { name: "s", driver, partialize }));
    return { state: store.getState, set: store.setState, key: zustand.keyOf(store) };
  },
  redux(initial, driver) {
    const store: any = configureStore({
      reducer: (state = initial, { change }: any) => (change ? { ...state, ...change } : state),
      enhancers: (defaults) => defaults().concat(redux.persist({ key: "s", driver, blacklist: ["draft"] })),
    });
    return {
      state: store.getState,
      set: (change) => store.dispatch({ type: "set", change }),
      key: redux.keyOf(store),
    };
  },
  pinia(initial, driver) {
    const root = createPinia().use(pinia.createPersistedState());
    createApp({}).use(root);
    const store = defineStore("s", {
      state: () => ({ draft: "", ...initial }),
      persist: { driver, omit: ["draft"] },
    })(root);
    const set = (change) => store.$patch((state) => Object.assign(state, change));
    return { state: () => store.$state, set, key: pinia.keyOf(store) };
  },
};

describe.each(Object.entries(apps))("%s", (library, open) => {
  const withId = (driver) => open({ device: Math.random(), n: 0 }, driver);

  test.each([0, 10])(
    "an id in the initial state lasts once the original would have stored it (%i ms)",
    async (ms) => {
      const driver = ms ? withLatency(memoryDriver(), ms) : memoryDriver();
      const set = vi.spyOn(driver, "set");
      const first = withId(driver);
      await later();
      for (const draft of "abc") {
        first.set({ draft });
        await later();
      }
      const next = withId(driver);
      await later();
      expect([next.state().device, set.mock.calls.length]).toEqual([first.state().device, 1]);
    },
  );

  test("also if the page is left at once", async () => {
    const driver = memoryDriver();
    const first = withId(driver);
    first.set({ draft: "a" });
    await vi.advanceTimersByTimeAsync(0);
    window.dispatchEvent(new Event("pagehide"));
    expect(driver.get(`${library}:s`)).toContain(first.state().device);
  });

  test("so does one that a later release adds", async () => {
    const driver = memoryDriver();
    open({ n: 0 }, driver).set({ n: 5 });
    await later();
    const first = withId(driver);
    first.set({ draft: "a" });
    await later();
    expect(withId(driver).state()).toMatchObject({ device: first.state().device, n: 5 });
  });

  test("it is not stored sooner than by the original, nor after a removal", async () => {
    const drivers = [memoryDriver(), memoryDriver()];
    withId(drivers[0]);
    const removed = withId(drivers[1]);
    removed.set({ n: 1, draft: "a" });
    await removed.key.flush();
    removed.key.remove();

    await later();
    expect(drivers.map((driver) => driver.keys().length)).toEqual([Number(library === "redux"), 0]);
  });

  test("a property that was unset stays so when other tabs write, until one chooses a value", async () => {
    const driver = memoryDriver();
    const tab = () => open({ filter: "all", n: 0 }, { ...driver });
    const [ours, theirs] = [tab(), tab()];
    ours.set({ filter: undefined });
    await later();
    theirs.set({ n: 1 });
    await later();
    tab().set({ n: 2 });
    await later();
    expect([ours.state().filter, ours.state().n]).toEqual([undefined, 2]);
    for (const filter of ["done", "all"]) {
      theirs.set({ filter });
      await later();
      expect(ours.state().filter).toBe(filter);
    }
  });
});

test("Pinia: so does one that was deleted deep in the state", async () => {
  const driver = memoryDriver();
  const tab = () => apps.pinia({ columns: { name: true, age: true }, n: 0 }, { ...driver });
  const [ours, theirs] = [tab(), tab()];
  delete ours.state().columns.age;
  await later();
  theirs.set({ n: 1 });
  await later();
  expect(ours.state()).toEqual({ columns: { name: true }, n: 1, draft: "" });
});

test("Redux: a slice that one tab resets is whole again in the other", async () => {
  const driver = memoryDriver();
  const columns = { name: true, age: true };
  const [ours, theirs] = [0, 1].map(() => apps.redux({ columns }, { ...driver }));
  for (const wanted of [{ name: true }, columns]) {
    ours.set({ columns: wanted });
    await later();
    expect(theirs.state().columns).toEqual(wanted);
  }
});
