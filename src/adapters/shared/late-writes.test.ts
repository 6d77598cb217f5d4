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

const pause = () => new Promise((resolve) => setTimeout(resolve, 10));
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
    ours.add("new", "new");
    ours.run("remove", "a");
    await settled(ours);
    old.add("late", "late");
    old.run("toggle", "b");
    await settled(old);
    const [first, second] = await Promise.all([open(), open()]);
    expect(first.texts()).toEqual(["b", "c", "new", "late"]);
    expect([first.state().items[0].done, second.state()]).toEqual([true, first.state()]);
    expect([localStorage.getItem(oldKeys[library]), errors]).toEqual([null, []]);

    first.run("remove", "late");
    await settled(first);
    old.run("remove", "c");
    await settled(old);
    expect((await open()).texts()).toEqual(["b", "new"]);
  });

  test("a rollback that starts afresh adds its rows, and takes none away", async () => {
    const { open } = await deploy();
    const rolledBack = await openOld();
    expect(rolledBack.texts()).toEqual([]);
    rolledBack.add("meanwhile");
    await settled(rolledBack);
    expect((await open()).texts()).toEqual(["a", "b", "c", "meanwhile"]);
  });

  test("with keepOld, all that happens during a rollback is there afterwards", async () => {
    const { ours, open } = await deploy({ keepOld: true });
    ours.add("new");
    await settled(ours);
    const rolledBack = await openOld();
    for (const id of "abc") rolledBack.run("remove", id);
    rolledBack.add("meanwhile");
    await settled(rolledBack);
    expect([(await open()).texts(), (await open()).texts()]).toEqual(Array(2).fill(["new", "meanwhile"]));
    expect((await openOld()).texts()).toEqual(["meanwhile"]);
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
  const initial = { theme: "light", range: [0, 100], tags: [], rows: [] };
  const adopted = { theme: "dark", range: [5, 10], tags: ["a", "b"], rows: [{ id: 1 }, { id: 2 }] };
  const writeOld = (state) => localStorage.setItem("s", JSON.stringify({ state, version: 0 }));
  async function open(options = {}) {
    const store = createStore(persist(() => structuredClone(initial), { name: "s", ...options }));
    await keyOf(store).flush();
    await pause();
    return store;
  }

  test.each([
    ["a leaf that they changed", { theme: "blue" }, { theme: "blue" }, false],
    ["one number of a pair", { range: [5, 20] }, { range: [5, 20] }, false],
    ["an element that is there already", { tags: ["a", "b", "a"] }, { tags: ["a", "b", "a"] }, false],
    ["an element that they removed", { tags: ["b"] }, { tags: ["b"] }, false],
    ["the initial state", initial, {}, false],
    ["a list that has nothing of ours", { tags: ["x"] }, {}, true],
    ["another row with one of our ids", { rows: [{ id: 1, text: "other" }] }, {}, true],
  ])("%s", async (_, change, taken, isLeft) => {
    writeOld(adopted);
    await open();
    writeOld({ ...adopted, ...change });
    expect((await open()).getState()).toEqual({ ...adopted, ...taken });
    expect([localStorage.getItem("s") !== null, errors.length]).toEqual([isLeft, Number(isLeft)]);
  });

  test("where nothing was adopted, what we have chosen stands", async () => {
    const store = await open();
    store.setState({ theme: "blue", rows: [{ id: 3 }] });
    await keyOf(store).flush();
    writeOld(adopted);
    const { theme, tags, rows } = (await open()).getState();
    expect([theme, tags, rows, errors.length]).toEqual(["blue", ["a", "b"], [{ id: 3 }, ...adopted.rows], 1]);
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
