// @vitest-environment jsdom
import { createStore, memoryDriver } from "holdfast";
import { collection } from "holdfast/collection";
import { backups, exposeDevtools, mountInspector, usage } from "holdfast/devtools";
import { s } from "holdfast/schema";
import { withLatency } from "holdfast/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";
import { preview } from "./inspector/wording.js";

describe("usage", () => {
  test("counts characters, and other code's data against the quota", async () => {
    onTestFinished(() => localStorage.clear());
    Object.assign(localStorage, { "app:a": "12345", "app#backup-1:a": "123456", "apple:a": "123" });
    expect(await usage(createStore("app"))).toEqual({
      size: 30,
      entries: { a: 10 },
      backups: 20,
      quota: { used: 40, limit: 5_242_880, unit: "characters" },
    });
  });

  test("asks the browser about a database, and guesses nothing about other media", async () => {
    onTestFinished(vi.unstubAllGlobals);
    vi.stubGlobal("navigator", { storage: { estimate: async () => ({ usage: 5, quota: 50 }) } });
    const database = setUp({ ...memoryDriver(), transact() {} }).store;
    expect((await usage(database)).quota).toEqual({ used: 5, limit: 50, unit: "bytes" });
    expect(await usage(setUp().store)).toEqual({ size: 0, entries: {}, backups: 0 });
  });
});

describe("backups", () => {
  test("one that is readable now swaps places with the entry", async () => {
    const { store, base } = setUp();
    base.set("app#backup-10:a:b", "{oops");
    base.set("app#backup-2:a:b", entry("old"));
    base.set("app:a:b", entry("new"));
    const key = store.key("a:b", { default: "" });
    const found = await backups(store);
    expect(found.map(({ name, number }) => [name, number])).toEqual([
      ["a:b", 2],
      ["a:b", 10],
    ]);
    await found[0].restore();
    await found[1].remove();
    expect(key.get()).toBe("old");
    expect((await backups(store)).map(({ text }) => text)).toEqual([entry("new")]);
  });

  test("one that is still unreadable is refused until it is repaired", async () => {
    const { store, base } = setUp();
    base.set("app:count", entry("five"));
    const count = store.key("count", { default: 0, schema: s.integer() });
    count.set(1);
    await count.flush();
    const [backup] = await backups(store);
    await expect(backup.restore()).rejects.toMatchObject({ code: "INVALID" });
    await expect(backup.restore("{oops")).rejects.toThrow("still cannot be read");
    await expect(backup.restore(entry(5, { expires: 1 }))).rejects.toThrow("expired");
    expect(count.get()).toBe(1);
    await backup.restore(entry(5));
    expect([count.get(), (await backups(store)).length]).toEqual([5, 2]);
  });
});

describe.each([
  ["a synchronous driver", (driver) => driver],
  ["an async driver", (driver) => withLatency(driver, 0)],
])("the console, on %s", (_, wrap) => {
  function expose() {
    const base = memoryDriver();
    const { store } = setUp(wrap(base));
    onTestFinished(exposeDevtools(store));
    return { store, base, tools: window.holdfast.app };
  }

  test("lists stored and defined names, and defines none", async () => {
    const { store, base, tools } = expose();
    base.set("app:lazy", entry(5, { version: 3, expires: 9e12 }));
    base.set("app:broken", "{oops");
    const count = store.key("count", { default: 0 });
    expect(await tools.list()).toMatchObject([
      { name: "broken", state: "unreadable", text: "{oops", size: 15, defined: false },
      { name: count.name, state: "empty", value: 0, size: 0, defined: true },
      { name: "lazy", state: "saved", value: 5, version: 3, expires: 9e12 },
    ]);
    await tools.set("lazy", 6);
    expect(await tools.list("LAZ")).toMatchObject([{ value: 6, version: 3, expires: 9e12, defined: false }]);
    await tools.remove("lazy");
    expect([await tools.get("lazy"), store.key("lazy", { default: "mine" }).get()]).toEqual([
      undefined,
      "mine",
    ]);
  });

  test("refuses a bad edit before it shows, and logs a good one", async () => {
    const { store, base, tools } = expose();
    const count = store.key("count", { default: 0, schema: s.integer() });
    await expect(tools.set("count", "five")).rejects.toMatchObject({ code: "INVALID" });
    expect(count.get()).toBe(0);
    await tools.list();
    await tools.set("count", 5);
    const text = await tools.export();
    base.remove("app:count");
    await expect.poll(tools.log).toMatchObject([
      { name: "count", kind: "created", source: "local" },
      { name: "count", kind: "removed", source: "external" },
    ]);
    await tools.import(text);
    expect([count.get(), (await tools.usage()).backups, await tools.backups()]).toEqual([5, 0, []]);
  });

  test.each([true, false])("reaches rows by collection and id (defined: %s)", async (isDefined) => {
    const { store, base, tools } = expose();
    base.set("app:notes", entry("key"));
    base.set("app#rows-notes:1", entry({ id: 1 }, { added: 7 }));
    if (isDefined) collection(store, "notes");
    await tools.set(["notes", "b"], { id: "b" });
    await tools.set(["notes", 1], { id: 1, text: "edited" });
    await expect(tools.set(["notes", 1], { id: 2 })).rejects.toThrow("id cannot change");
    expect(await tools.list("notes[")).toMatchObject([
      { collection: "notes", name: "1", value: { text: "edited" }, defined: isDefined },
      { collection: "notes", name: '"b"' },
    ]);
    await tools.remove(["notes", 1]);
    const values = await Promise.all(["notes", ["notes", 1], ["notes", "b"]].map(tools.get));
    expect(values).toEqual(["key", undefined, { id: "b" }]);
  });

  test("edits neither a later release's data nor an unknown codec's", async () => {
    const { store, base, tools } = expose();
    base.set("app:later", entry(1, { version: 2 }));
    base.set("app:coded", entry("[1]", { codec: "rich" }));
    const later = store.key("later", { default: 0 });
    await expect(tools.set("later", 5)).rejects.toMatchObject({ code: "NEWER" });
    await expect(tools.set("coded", 5)).rejects.toThrow('the codec "rich"');
    expect(later.get()).toBe(0);
  });
});

test("the console reads one name from a driver without keys()", async () => {
  const { store, base } = setUp({ ...memoryDriver(), keys: undefined });
  onTestFinished(exposeDevtools(store));
  base.set("app:lazy", entry(5));
  expect([await window.holdfast.app.get("lazy"), await window.holdfast.app.get("none")]).toEqual([
    5,
    undefined,
  ]);
});

test("stores are labelled, calls add up, and undoing leaves no global", () => {
  const [a, b] = [setUp().store, setUp().store];
  const undos = [exposeDevtools([a, b]), exposeDevtools({ drafts: b })];
  expect(Object.keys(window.holdfast)).toEqual(["app", "app 2", "drafts"]);
  for (const undo of undos) undo();
  expect("holdfast" in window).toBe(false);
  expect(() => exposeDevtools([])).toThrow("at least one store");
  expect(() => mountInspector([{}])).toThrow("createStore()");
});

test("the inspector shows a key defined later, an unsaved value, and why it cannot list", async () => {
  const { store, driver } = setUp({ ...memoryDriver(), keys: undefined });
  onTestFinished(mountInspector(store, { open: true }));
  const root = document.querySelector("holdfast-inspector").shadowRoot;
  await expect.poll(() => root.querySelector("footer").textContent).toContain("no keys()");
  driver.fail();
  store.key("note", { default: "" }).set("hello");
  await expect.poll(() => root.querySelector("#keys li")?.textContent).toBe('note"hello"unsaved');
});

test("the inspector follows rows on a driver that reports nothing, and shows unsaved ones first", async () => {
  const { store, driver } = setUp({ ...memoryDriver(), watch: undefined });
  const notes = collection(store, "notes");
  onTestFinished(mountInspector(store, { open: true }));
  const root = document.querySelector("holdfast-inspector").shadowRoot;
  const texts = (selector) => () => [...root.querySelectorAll(selector)].map((node) => node.textContent);
  await expect.poll(texts("#rows option")).toEqual(["notes"]);
  notes.put({ id: 1 });
  await expect.poll(texts("#rows li .value")).toEqual(["{id: 1}"]);
  driver.fail();
  notes.put({ id: 2 });
  await expect.poll(texts("#rows li .state")).toEqual(["unsaved", "saved"]);
});

test("the inspector follows what no event tells of: an expiry, and other code's data", async () => {
  vi.useFakeTimers();
  onTestFinished(() => {
    vi.useRealTimers();
    localStorage.clear();
  });
  onTestFinished(mountInspector(createStore("app"), { open: true }));
  const root = document.querySelector("holdfast-inspector").shadowRoot;
  localStorage.setItem("app:token", entry("secret", { expires: Date.now() + 5000 }));
  await vi.advanceTimersByTimeAsync(3000);
  expect(root.querySelector("#keys").textContent).toContain("secret");
  await vi.advanceTimersByTimeAsync(4000);
  expect(root.querySelector("#keys").textContent).not.toContain("secret");
  localStorage.setItem("other", "x".repeat(2 ** 19));
  await vi.advanceTimersByTimeAsync(2000);
  expect(root.querySelector("[role=meter]").getAttribute("aria-valuenow")).toBe("10");
});

test("a preview is one short line for any value", () => {
  expect(preview({ a: [1n, new Date(0)], b: new Set(["x"]) })).toBe(
    '{a: [1n, Date(1970-01-01T00:00:00.000Z)], b: Set("x")}',
  );
  expect(preview([new URL("https://example.com/")])).toBe("[https://example.com/]");
  const cycle = {};
  cycle.self = cycle;
  expect(preview(cycle)).toHaveLength(201);
});
