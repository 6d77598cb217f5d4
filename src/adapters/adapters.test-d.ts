import { configureStore, createSlice } from "@reduxjs/toolkit";
import { type Key, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import * as jotai from "holdfast/jotai";
import * as pinia from "holdfast/pinia";
import * as redux from "holdfast/redux";
import { s } from "holdfast/schema";
import { createJSONStorage, keyOf, persist } from "holdfast/zustand";
import { createStore as createJotaiStore } from "jotai/vanilla";
import { atomWithStorage } from "jotai/vanilla/utils";
import { createPinia, defineStore } from "pinia";
import { createMigrate } from "redux-persist";
import { describe, expectTypeOf, test } from "vitest";
import { ref } from "vue";
import { create, type StateCreator } from "zustand";
import { devtools } from "zustand/middleware";
import { immer } from "zustand/middleware/immer";

describe("zustand", () => {
  interface Counter {
    n: number;
    add(): void;
  }

  test("inside devtools and around immer", () => {
    const useCounter = create<Counter>()(
      devtools(
        persist(
          immer((set) => ({ n: 0, add: () => set((state) => void state.n++, false, "add") })),
          {
            name: "n",
            partialize: ({ n }) => ({ n }),
            codec: rich,
            schema: s.object({ n: s.number() }),
          },
        ),
      ),
    );
    expectTypeOf(useCounter.getState()).toEqualTypeOf<Counter>();
    expectTypeOf(useCounter.persist.hasHydrated()).toEqualTypeOf<boolean>();
    expectTypeOf(keyOf(useCounter)).toEqualTypeOf<Key<{ n: number } | undefined>>();
  });

  test("inside immer and around devtools", () => {
    const useCounter = create<Counter>()(
      immer(
        persist(
          devtools((set) => ({ n: 0, add: () => set((state) => void state.n++, false, "add") })),
          { name: "n", driver: memoryDriver() },
        ),
      ),
    );
    expectTypeOf(useCounter.getState()).toEqualTypeOf<Counter>();
    // @ts-expect-error
    useCounter.setState({ n: "1" });
  });

  test("with slices", () => {
    type All = Counter & { name: string };
    const counter: StateCreator<All, [["zustand/persist", unknown]], [], Counter> = (set) => ({
      n: 0,
      add: () => set(({ n }) => ({ n: n + 1 })),
    });
    const named: StateCreator<All, [], [], { name: string }> = () => ({ name: "" });
    const useAll = create<All>()(
      persist((...args) => ({ ...counter(...args), ...named(...args) }), {
        name: "all",
        storage: createJSONStorage(() => sessionStorage),
      }),
    );
    expectTypeOf(useAll.getState()).toEqualTypeOf<All>();
    // @ts-expect-error
    keyOf(create(() => ({})));
  });
});

test("Redux", () => {
  const counter = createSlice({ name: "n", initialState: 0, reducers: {} });
  const config = {
    key: "root",
    version: 1,
    whitelist: ["n"],
    migrate: createMigrate({ 1: (state) => state }),
  };
  const store = configureStore({
    reducer: { n: counter.reducer },
    enhancers: (defaults) => defaults().concat(redux.persist(config)),
  });
  expectTypeOf(store.getState()).toEqualTypeOf<{ n: number }>();
  expectTypeOf(store.getInitialState()).toEqualTypeOf<{ n: number }>();
  expectTypeOf(store.dispatch(() => "a thunk")).toEqualTypeOf<string>();
  expectTypeOf(redux.keyOf(store).flush()).toEqualTypeOf<Promise<void>>();
  // @ts-expect-error
  redux.persist({ key: "root", throttle: 1 });
});

test("Pinia", () => {
  createPinia()
    .use(pinia.default)
    .use(pinia.createPersistedState({ auto: true, key: (id) => `app-${id}` }));
  const store = defineStore("a", {
    state: () => ({ user: { name: "" } }),
    persist: [{ pick: ["user.name"], storage: sessionStorage }, { driver: memoryDriver() }],
  })();
  store.$hydrate({ runHooks: false });
  expectTypeOf(pinia.keyOf(store).get()?.user).toEqualTypeOf<{ name: string } | undefined>();
  expectTypeOf(defineStore("b", () => ({ n: ref(0) }), { persist: true })().$persist()).toBeVoid();
  // @ts-expect-error
  defineStore("c", { state: () => ({}), persist: { paths: [] } });
});

test("jotai's overloads give the original's types", () => {
  const later = { getItem: async () => null, setItem: async () => {}, removeItem: async () => {} };
  const [now, slow] = [
    jotai.createJSONStorage<number>(() => localStorage),
    jotai.createJSONStorage<number>(() => later),
  ];
  expectTypeOf(jotai.atomWithStorage("n", 0)).toEqualTypeOf(atomWithStorage("n", 0));
  expectTypeOf(jotai.atomWithStorage("n", 0, now)).toEqualTypeOf(atomWithStorage("n", 0, now));
  expectTypeOf(jotai.atomWithStorage("n", 0, slow)).toEqualTypeOf(atomWithStorage("n", 0, slow));
  const count = jotai.atomWithStorage("n", 0, undefined, {
    getOnInit: true,
    codec: rich,
    schema: s.number(),
  });
  expectTypeOf(createJotaiStore().get(count)).toEqualTypeOf<number>();
  expectTypeOf(jotai.keyOf(count)).toEqualTypeOf<Key<number | undefined>>();
  createJotaiStore().set(count, jotai.RESET);
  // @ts-expect-error
  createJotaiStore().set(count, "1");
});
