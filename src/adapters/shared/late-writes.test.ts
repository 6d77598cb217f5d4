// @vitest-environment jsdom
// The original library writes its entry again, after ours has adopted it.
import "fake-indexeddb/auto";
import { localDriver, memoryDriver } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { keyOf, persist } from "holdfast/zustand";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import * as original from "zustand/middleware";
import { createStore } from "zustand/vanilla";
import { libraries, oldKeys, openApp } from "../../../test/support/state-apps.js";
import { pause } from "../../../test/support/store.js";

let errors;
beforeEach(() => {
  localStorage.clear();
  errors = vi.spyOn(console, "error").mockImplementation(() => {}).mock.calls;
});
afterEach(() => vi.restoreAllMocks());

describe.each(libraries)("%s", (library) => {
  async function settled(app) {
    await app.ready();
    await pause();
    await app.flush();
    await pause();
    return app;
  }
  const openOld = () => settled(openApp(library, { isOriginal: true }));

  async function deploy({ medium = localDriver, ...options }: any = {}) {
    const old = await openOld();
    for (const text of "abc") old.add(text, text);
    await settled(old);
    // Atoms that share a driver are of one page.
    const open = () => settled(openApp(library, { driver: medium(), ...options }));
    return { old, ours: await open(), open };
  }

  test.each([
    ["localStorage", localDriver],
    ["IndexedDB", () => indexedDbDriver({ name: library })],
  ])("a tab that stayed open through the deploy loses nothing, on %s", async (_, medium) => {
    const { old, ours, open } = await deploy({ medium });
    ours.run("remove", "a");
    await settled(ours);
    old.add("late", "late");
    await settled(old);
    const [first, second] = await Promise.all([open(), open()]);
    expect(first.texts()).toEqual(["b", "c", "late"]);
    expect(second.state()).toEqual(first.state());
    expect([localStorage.getItem(oldKeys[library]), errors]).toEqual([null, []]);

    first.run("remove", "late");
    await settled(first);
    old.run("remove", "c");
    old.run("toggle", "b");
    await settled(old);
    expect((await open()).state().items).toEqual([{ id: "b", text: "b", done: true }]);
  });

  test("a rollback that starts afresh takes nothing away, and what it wrote stays and is reported", async () => {
    const { open } = await deploy();
    const rolledBack = await openOld();
    expect(rolledBack.texts()).toEqual([]);
    rolledBack.add("meanwhile");
    await settled(rolledBack);
    expect([(await open()).texts(), errors.length]).toEqual([["a", "b", "c"], 1]);
    rolledBack.add("again", "b");
    await settled(rolledBack);
    expect((await open()).texts()).toEqual(["a", "b", "c"]);
    expect(localStorage.getItem(oldKeys[library])).toMatch(/meanwhile.*again/);
  });

  test("with keepOld, all that happens during a rollback is there afterwards", async () => {
    const { ours, open } = await deploy({ keepOld: true });
    ours.run("toggle", "a");
    await settled(ours);
    const rolledBack = await openOld();
    for (const id of "bc") rolledBack.run("remove", id);
    rolledBack.add("meanwhile");
    await settled(rolledBack);
    expect([(await open()).texts(), (await open()).texts()]).toEqual(Array(2).fill(["a", "meanwhile"]));
    expect([(await open()).state().items[0].done, errors]).toEqual([true, []]);
  });

  test("nothing of it comes back after a removal, which also takes the digest", async () => {
    const { old, ours, open } = await deploy();
    ours.key.remove();
    await settled(ours);
    expect(localStorage.getItem(`${library}#adopted:todos`)).toBe("1");
    ours.add("new");
    await settled(ours);
    old.add("late");
    await settled(old);
    expect((await open()).texts()).toEqual(["new"]);
  });

  test("what would need a migration stays in the old entry, and is reported once", async () => {
    const driver = memoryDriver();
    const { old, open } = await deploy({ release: 2, medium: () => ({ ...driver }) });
    old.add("late");
    await settled(old);
    expect([(await open()).texts(), (await open()).texts()]).toEqual(Array(2).fill(["a!", "b!", "c!"]));
    expect(localStorage.getItem(oldKeys[library])).toContain("late");
    expect(errors).toEqual([[expect.objectContaining({ code: "UNSUPPORTED", key: "todos" })]]);
  });
});

describe("each part", () => {
  const initial = { theme: "light", user: null, range: [0, 100], tags: [], rows: [{ id: 0 }] };
  const rows = [{ id: 0 }, { id: 1 }, { id: 2 }];
  const adopted = { theme: "dark", user: { name: "Ann", token: 1 }, range: [5, 10], tags: ["a", "b"], rows };
  const writeOld = (state) => localStorage.setItem("s", JSON.stringify({ state, version: 0 }));
  async function open(options = {}) {
    const store = createStore(persist(() => structuredClone(initial), { name: "s", ...options }));
    await keyOf(store).flush();
    await pause();
    return store;
  }

  async function afterBoth(ours, theirs) {
    writeOld(adopted);
    const store = await open();
    store.setState(ours);
    await keyOf(store).flush();
    writeOld({ ...adopted, ...theirs });
    return [(await open()).getState(), localStorage.getItem("s") !== null, errors.length];
  }

  const withRows = (...more) => ({ rows: [...rows, ...more] });

  test.each([
    ["another leaf", { tags: [] }, { theme: "blue" }, {}],
    ["a pair", {}, { range: [6, 20] }, {}],
    ["a sign-out", { theme: "blue" }, { user: null }, {}],
    ["a choice that is taken back", {}, { theme: "light" }, {}],
    ["an order", {}, { tags: ["b", "a"] }, {}],
    ["a row each", withRows({ id: 3 }), withRows({ id: 4 }), withRows({ id: 3 }, { id: 4 })],
    [
      "an edit and a removal of rows",
      { rows: [rows[0], rows[1], { id: 2, done: true }] },
      { rows: [{ id: 0, text: "x" }, rows[2]] },
      {
        rows: [
          { id: 0, text: "x" },
          { id: 2, done: true },
        ],
      },
    ],
  ])("is merged: %s", async (_, ours, theirs, both) => {
    expect(await afterBoth(ours, theirs)).toEqual([{ ...adopted, ...ours, ...theirs, ...both }, false, 0]);
  });

  test.each([
    ["one leaf", { theme: "red" }, { theme: "blue", tags: [] }],
    ["a token of the user before", { user: { name: "Bob", token: 7 } }, { user: { name: "Ann", token: 2 } }],
    ["a token after a sign-out", { user: null }, { user: { name: "Ann", token: 2 } }],
    ["two rows with the next id", withRows({ id: 3, text: "x" }), withRows({ id: 3, text: "y" })],
    ["one list with no ids", { tags: ["a"] }, { tags: ["a", "b", "c"] }],
    ["a fresh start, and a new sign-in", {}, { rows: initial.rows }],
    ["a fresh start, and a new row", {}, { rows: [{ id: 0 }, { id: 9 }] }],
    ["an order, in a list that we have changed", withRows({ id: 3 }), { rows: rows.toReversed() }],
    ["rows that share an id", withRows({ id: 1, size: "M" }), withRows({ id: 4 })],
    ["a fresh start", {}, { ...initial, theme: "dark", rows: [{ id: 0 }, { id: 1, text: "other" }] }],
  ])("is left in the old entry, and reported: %s", async (_, ours, theirs) => {
    expect(await afterBoth(ours, theirs)).toEqual([{ ...adopted, ...ours }, true, 1]);
  });

  test("is left in the old entry where a text is blank again, as after a fresh start", async () => {
    const openDraft = () => createStore(persist(() => ({ rows: [], draft: "" }), { name: "s" }));
    writeOld({ rows, draft: "an essay" });
    openDraft();
    await pause();
    writeOld({ rows, draft: "" });
    const store = openDraft();
    await pause();
    expect([store.getState().draft, errors.length]).toEqual(["an essay", 1]);
  });

  test("where nothing was adopted, what only they have chosen is merged", async () => {
    const store = await open();
    store.setState({ theme: "blue" });
    await keyOf(store).flush();
    writeOld({ ...initial, tags: ["a"] });
    expect([(await open()).getState(), errors]).toEqual([{ ...initial, theme: "blue", tags: ["a"] }, []]);
  });

  test.each([
    ["is given later", {}],
    ["did not keep the app from removing the entry", { keepOld: true }],
  ])("a fresh start takes nothing away if keepOld %s", async (_, first) => {
    writeOld(adopted);
    await open(first);
    localStorage.removeItem("s");
    await open(first);
    writeOld({ ...initial, theme: "blue" });
    expect([(await open({ keepOld: true })).getState(), errors.length]).toEqual([adopted, 1]);
  });

  test("the slower of two tabs that adopt does not have a late write merged again", async () => {
    writeOld(adopted);
    const tabs = await Promise.all([open({ keepOld: true }), open({ keepOld: true })]);
    writeOld({ ...adopted, theme: "blue" });
    await open({ keepOld: true });
    for (const [index, tab] of tabs.entries()) {
      tab.setState({ theme: "red", tags: [index] });
      await keyOf(tab).flush();
    }
    expect([(await open({ keepOld: true })).getState().theme, errors]).toEqual(["red", []]);
  });

  test("comes over from a storage that takes values", async () => {
    const driver = indexedDbDriver({ name: "values" });
    const options = () => ({ driver, storage: original.createJSONStorage(() => localStorage) });
    writeOld(adopted);
    const first = await open(options());
    await expect.poll(() => [first.getState(), localStorage.length]).toEqual([adopted, 0]);
    await pause();
    writeOld({ ...adopted, theme: "blue" });
    const store = await open(options());
    await expect.poll(() => store.getState()).toEqual({ ...adopted, theme: "blue" });
  });
});
