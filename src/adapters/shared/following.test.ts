// @vitest-environment jsdom
// What another tab's change does to the objects of this tab's state.
import fc from "fast-check";
import { createPersistedState, keyOf as piniaKey } from "holdfast/pinia";
import { createTabs } from "holdfast/testing";
import { keyOf, persist } from "holdfast/zustand";
import { createPinia, defineStore } from "pinia";
import { describe, expect, test } from "vitest";
import { createApp, effectScope, markRaw, reactive, ref, shallowRef, toRaw } from "vue";
import { createStore } from "zustand/vanilla";
import { nextTask, setUp } from "../../../test/support/store.js";

const json = (value) => JSON.parse(JSON.stringify(value));

function zustandTab(driver, initial) {
  const store: any = createStore(persist(initial, { name: "s", driver }));
  return { key: keyOf(store), state: store.getState, set: store.setState };
}

function piniaTab(driver, initial, isSetup = false) {
  const pinia = createPinia().use(createPersistedState({ driver }));
  createApp({}).use(pinia);
  const use = isSetup
    ? defineStore("s", initial, { persist: true })
    : defineStore("s", { state: initial, persist: true });
  const store: any = use(pinia);
  return {
    key: piniaKey(store),
    store,
    state: () => store.$state,
    set: (part) => Object.assign(store, part),
  };
}

function twoTabs(open, ...rest) {
  const drivers = createTabs(2, { delivery: "manual" });
  const [ours, theirs] = drivers.map((driver) => open(driver, ...rest));
  async function settle() {
    for (let round = 0; round < 2; round++) {
      for (const { key } of [ours, theirs]) await key.flush();
      for (const driver of drivers) driver.deliver();
      await Promise.resolve();
    }
  }
  return { ours, theirs, settle };
}

describe.each([
  ["zustand", zustandTab],
  ["pinia", piniaTab],
])("%s", (_, open) => {
  test("rows that have not changed keep their objects, and none is the key's", async () => {
    const { ours, theirs, settle } = twoTabs(open, () => ({ rows: [] }));
    theirs.set({ rows: [{ id: 1 }, { id: 2, n: 0 }, { id: 3 }] });
    await settle();
    const [first, , last] = ours.state().rows;
    theirs.set({ rows: [{ id: 3 }, { id: 2, n: 1 }, { id: 4 }, { id: 1 }] });
    await settle();
    const { rows } = ours.state();
    expect([json(rows), rows.indexOf(last), rows.indexOf(first)]).toEqual([json(theirs.state().rows), 0, 3]);
    expect(toRaw(rows).filter((row) => ours.key.get().rows.includes(row))).toEqual([]);
  });

  test.each([
    ["with", (id) => ({ id })],
    ["without", (name) => ({ name })],
  ])("what JSON does not keep stays in its row, %s ids", async (_, named) => {
    const { ours, theirs, settle } = twoTabs(open, () => ({ rows: [] }));
    const onDone = () => {};
    ours.set({ rows: [named("a"), { ...named("b"), onDone }] });
    await settle();
    theirs.set({ rows: [named("b"), named("c")] });
    await settle();
    expect(ours.state().rows).toEqual([{ ...named("b"), onDone }, named("c")]);
  });

  test("a date stays a date in a row that has changed", async () => {
    const { ours, theirs, settle } = twoTabs(open, () => ({ rows: [] }));
    ours.set({ rows: [{ id: 1, at: new Date(0), n: 0 }] });
    await settle();
    theirs.set({ rows: [{ ...theirs.state().rows[0], n: 1 }] });
    await settle();
    expect(ours.state().rows).toEqual([{ id: 1, at: new Date(0), n: 1 }]);
  });

  test("a new id of the whole state changes nothing else", async () => {
    const { ours, theirs, settle } = twoTabs(open, () => ({ id: 1, rows: [] }));
    ours.set({ rows: [new Date(0)] });
    await settle();
    const { rows } = ours.state();
    theirs.set({ id: 2 });
    await settle();
    expect([ours.state().id, ours.state().rows === rows, rows]).toEqual([2, true, [new Date(0)]]);
  });

  test("any value follows any other exactly, and is not written back", async () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(0, 1, null), tie("list"), tie("rows"), tie("level")),
      list: fc.array(tie("value"), { maxLength: 3 }),
      rows: fc.array(fc.record({ id: fc.nat(3), a: tie("value") }), { maxLength: 4 }),
      level: fc.dictionary(fc.constantFrom("a", "b", "id"), tie("value")),
    }));
    const follows = async (values) => {
      const { ours, theirs, settle } = twoTabs(open, () => ({ value: 2 }));
      for (const [index, value] of json(values).entries()) {
        const text = JSON.stringify({ value });
        (index % 3 ? theirs : ours).set({ value });
        await settle();
        for (const tab of [ours, theirs])
          expect([tab.state(), tab.key.get()].map((each) => JSON.stringify(each))).toEqual([text, text]);
      }
    };
    await fc.assert(fc.asyncProperty(fc.array(value, { minLength: 4 }), follows), { seed: 1, numRuns: 20 });
  });
});

describe("in Pinia", () => {
  test("another tab's choice does not overwrite the row that was chosen here", async () => {
    const { ours, theirs, settle } = twoTabs(piniaTab, () => ({ list: [], chosen: null }));
    const list = () => ["EUR", "USD"].map((code) => ({ code, names: [code] }));
    theirs.store.list = list();
    await settle();
    ours.store.chosen = ours.store.list[0];
    await settle();
    theirs.store.chosen = theirs.store.list[1];
    await settle();
    for (const tab of [ours, theirs]) expect(json(tab.state())).toEqual({ list: list(), chosen: list()[1] });
  });

  test("a change anywhere is saved unasked, also in what has come from another tab", async () => {
    const inner = reactive({ n: 0 });
    const setup = () => ({
      rows: ref([]),
      form: reactive({ n: ref(0) }),
      shallow: shallowRef([]),
      raw: ref(markRaw({ inner })),
    });
    const { ours, theirs, settle } = twoTabs(piniaTab, setup, true);
    const { store, key } = ours;
    let saved;
    key.listen((value) => (saved = value));
    // As a component that reads the key while it is set up, and is then unmounted.
    const scope = effectScope();
    store.rows.push({ id: 1 });
    scope.run(key.get);
    scope.stop();
    const savesUnasked = async (change) => {
      change();
      await nextTask();
      expect(saved).toEqual(json(store.$state));
    };
    await savesUnasked(() => (store.rows[0].n = 1));
    await savesUnasked(() => inner.n++);
    await settle();
    theirs.store.rows.push({ id: 2, tags: [] });
    theirs.store.rows[0].more = { n: 0 };
    await settle();
    await savesUnasked(() => store.rows[1].tags.push({ n: 0 }));
    await savesUnasked(() => store.rows[1].tags[0].n++);
    await savesUnasked(() => store.rows[0].more.n++);
    await savesUnasked(() => delete store.rows[0].more);
    await savesUnasked(() => store.form.n++);
    await savesUnasked(() => (store.shallow = [1]));
    toRaw(store.rows[0]).unheard = { n: 0 };
    await savesUnasked(() => store.form.n++);
    await savesUnasked(() => store.rows[0].unheard.n++);
  });
});

describe.each(["has heard of", "has yet to hear of"])(
  "a tab from before a deploy that %s a newer tab's write",
  (news) => {
    test("keeps what only the newer release stores", async () => {
      const tabs = createTabs(2, { delivery: "manual" });
      const [old, newer] = [["theme"], ["theme", "bookmarks"]].map((names, tab) =>
        createStore(
          persist(() => ({ theme: "light", bookmarks: [] }), {
            name: "deploy",
            driver: tabs[tab],
            partialize: (state) => Object.fromEntries(names.map((name) => [name, state[name]])),
          }),
        ),
      );
      newer.setState({ bookmarks: ["a"] });
      await keyOf(newer).flush();
      if (news === "has heard of") tabs[0].deliver();
      for (const theme of ["dark", "darker"]) {
        old.setState({ theme });
        await keyOf(old).flush();
      }
      tabs[1].deliver();
      expect(newer.getState()).toEqual({ theme: "darker", bookmarks: ["a"] });
    });
  },
);

test("a state that is nested 2,000 deep is unsaved, and too large", async () => {
  const { store: app } = setUp();
  const store = createStore(persist(() => ({ deep: {} }), { name: "deep", store: app }));
  store.setState({ deep: Array.from({ length: 2000 }).reduce((inner) => ({ inner }), {}) });
  await expect(keyOf(store).flush()).rejects.toMatchObject({ code: "TOO_LARGE" });
  expect(keyOf(store).status().state).toBe("unsaved");
});
