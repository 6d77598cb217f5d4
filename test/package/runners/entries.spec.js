// A user's tests, which ../runners.test.ts runs in Jest and in Vitest. A case is named after its entry point.
// Time passes only where a case says so: everything else must work while fake timers stand still.
// biome-ignore-all lint/correctness/noComponentHookFactories: each test has a component of its own
// biome-ignore-all lint/correctness/useHookAtTopLevel: it takes a Vue composable for a React hook
import { createStore, fromStorage, memoryDriver, sessionDriver } from "holdfast";
import { rich, text } from "holdfast/codecs";
import { collection } from "holdfast/collection";
import { LocalStorage as Fantaptik } from "holdfast/compat/fantaptik";
import Storages from "holdfast/compat/js-storage";
import locsync from "holdfast/compat/locsync";
import { createStorage as createPersistme } from "holdfast/compat/persistme";
import * as mnemonic from "holdfast/compat/react-mnemonic";
import { recallMnemonic } from "holdfast/compat/react-mnemonic/bootstrap";
import * as mnemonicCore from "holdfast/compat/react-mnemonic/core";
import { useMnemonicKeyOptional } from "holdfast/compat/react-mnemonic/optional";
import * as mnemonicSchema from "holdfast/compat/react-mnemonic/schema";
import { StorageSync, SyncMap } from "holdfast/compat/storagesync";
import { SettingsRespository, StoredNumber } from "holdfast/compat/synced-web-settings";
import { LocalStorage } from "holdfast/compat/web-browser-storage";
import { CachedStorage } from "holdfast/compat/web-browser-storage/cache";
import { compressed } from "holdfast/compress";
import { cookieDriver } from "holdfast/cookie";
import { backups, exportData, exposeDevtools, importData, mountInspector, usage } from "holdfast/devtools";
import { extensionDriver } from "holdfast/extension";
import { indexedDbDriver } from "holdfast/indexeddb";
import { atomWithStorage, keyOf as keyOfAtom, RESET } from "holdfast/jotai";
import { storedKey } from "holdfast/key";
import { assign, field, link, patch, settings } from "holdfast/objects";
import { mutation, offlineDriver } from "holdfast/offline";
import persistedState, { keyOf as keyOfPinia } from "holdfast/pinia";
import { useSelected, useStatus, useStored } from "holdfast/react";
import { keyOf as keyOfRedux, persist as persistRedux } from "holdfast/redux";
import { httpDriver } from "holdfast/remote";
import { createHandler, postgres } from "holdfast/remote/server";
import { adoptFrom, s, versions } from "holdfast/schema";
import { prepaintScript, readCookies, setCookieHeader } from "holdfast/server";
import { createTabs, driverSuite, withFaults, withLatency } from "holdfast/testing";
import { unstorageDriver } from "holdfast/unstorage";
import { useStored as useStoredRef } from "holdfast/vue";
import { keyOf as keyOfZustand, persist as persistZustand } from "holdfast/zustand";
import { useAtom } from "jotai";
import { createPinia, defineStore } from "pinia";
import { act, createElement } from "react";
import { createRoot } from "react-dom/client";
import { combineReducers, legacy_createStore } from "redux";
import { createStorage } from "unstorage";
import { createApp, h, nextTick } from "vue";
import { create } from "zustand";
import expected from "./expected.json";
import { forbidComplaints, withEachClock } from "./support.js";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

/** Each test has its own, since the keys of earlier tests still follow storage. */
let namespace;
let tests = 0;

/** Saves a value, and reads it through a store that has never seen it. */
async function roundTrip(value, options, driver) {
  const open = () => createStore(namespace, { driver }).key("value", { default: null, ...options });
  const writer = open();
  writer.set(value);
  await writer.flush();
  const reader = open();
  await reader.ready();
  return reader.get();
}

const saved = (name) => JSON.parse(localStorage.getItem(`${namespace}:${name}`))?.value;

/** Renders a button, clicks it, and gives its text before and after. */
async function click(Button, wrap = (child) => child) {
  const page = document.createElement("div");
  const root = createRoot(page);
  await act(async () => root.render(wrap(createElement(Button))));
  const before = page.textContent;
  await act(async () => page.firstChild.click());
  const after = page.textContent;
  await act(async () => root.unmount());
  return [before, after];
}

const button = (label, onClick) => createElement("button", { type: "button", onClick }, label);

async function countWithMnemonic({ MnemonicProvider, useMnemonicKey }) {
  const Counter = () => {
    const { value, set } = useMnemonicKey("count", { defaultValue: 0 });
    return button(value, () => set((count) => count + 1));
  };
  const provide = (child) => createElement(MnemonicProvider, { namespace }, child);
  return [...(await click(Counter, provide)), ...(await click(Counter, provide))];
}

forbidComplaints();
beforeEach(() => {
  namespace = `app${++tests}`;
  localStorage.clear();
  sessionStorage.clear();
});

withEachClock((pass) => {
  /** For work that waits on timers of its own. */
  async function finish(work) {
    let isDone = false;
    const done = work.finally(() => {
      isDone = true;
    });
    done.catch(() => {});
    while (!isDone) await pass(5);
    return done;
  }

  test("holdfast", async () => {
    for (const driver of [undefined, sessionDriver(), memoryDriver(), fromStorage(sessionStorage)]) {
      const value = { rows: [Math.random()] };
      expect(await roundTrip(value, {}, driver)).toEqual(value);
    }
    const count = createStore(namespace).key("count", { default: 0, delay: 20 });
    count.update((n) => n + 1);
    expect(saved("count")).toBeUndefined();
    await pass(40);
    expect(saved("count")).toBe(1);
  });

  test("holdfast/react", async () => {
    const count = createStore(namespace).key("count", { default: 0 });
    const Counter = () => {
      const [value, set] = useStored(count);
      const [double] = useSelected(count, (n) => [2 * n]);
      return button(`${value} ${double} ${useStatus(count).state}`, () => set((n) => n + 1));
    };
    expect(await click(Counter)).toEqual([expect.stringMatching(/^0 0 /), "1 2 saved"]);
    expect(saved("count")).toBe(1);
  });

  test("holdfast/vue", async () => {
    const list = createStore(namespace).key("list", { default: ["a"] });
    const page = document.createElement("div");
    const app = createApp({
      setup() {
        const rows = useStoredRef(list);
        return () => h("button", { onClick: () => rows.value.push("b") }, rows.value.join());
      },
    });
    app.mount(page);
    page.firstChild.click();
    await nextTick();
    await list.flush();
    expect([page.textContent, saved("list")]).toEqual(["a,b", ["a", "b"]]);
    list.set(["c"]);
    await list.flush();
    expect(page.textContent).toBe("c");
    app.unmount();
  });

  test("holdfast/schema", async () => {
    localStorage.setItem("old", '"Ada"');
    const schema = versions(s.string()).to(s.object({ name: s.string() }), (name) => ({ name }));
    const user = createStore(namespace).key("user", {
      schema,
      default: { name: "" },
      adopt: adoptFrom("old"),
    });
    expect(user.get()).toEqual({ name: "Ada" });
    await user.flush();
    expect(await roundTrip({ name: "Bo" }, { schema, default: { name: "" } })).toEqual({ name: "Bo" });
  });

  test("holdfast/codecs", async () => {
    const value = {
      when: new Date(5),
      ids: new Map([[1, new Set([Number.NaN])]]),
      bytes: new Uint8Array([1, 255]),
      pattern: /a/g,
    };
    expect(await roundTrip(value, { codec: rich })).toEqual(value);
    const when = createStore(namespace).key("when", { default: { at: new Date(5) }, codec: rich });
    when.update((held) => void held.at.setTime(6));
    await when.flush();
    expect(rich.decode(saved("when"))).toEqual({ at: new Date(6) });
    const url = await roundTrip(new URL("https://example.com/a"), { codec: rich });
    expect(url.href).toBe("https://example.com/a");
    expect(await roundTrip("é", { codec: text, default: "" }, memoryDriver())).toBe("é");
  });

  test("holdfast/compress", async () => {
    expect(await roundTrip(expected.text, { codec: compressed() })).toBe(expected.text);
    expect(saved("value")).toBe(expected.payload);
  });

  test("holdfast/extension", async () => {
    // There is no extension here, so the key runs from memory and says so.
    const note = createStore(namespace, { driver: extensionDriver(), onError() {} }).key("note", {
      default: "",
    });
    note.set("kept");
    await expect(note.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect([note.get(), note.status().state]).toEqual(["kept", "unsaved"]);
  });

  test("holdfast/indexeddb", async () => {
    // Neither jsdom nor happy-dom has IndexedDB, so the key runs from memory and says so.
    const note = createStore(namespace, { driver: indexedDbDriver(), onError() {} }).key("note", {
      default: "",
    });
    await note.ready();
    note.set("kept");
    await expect(note.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect([note.get(), note.status().state]).toEqual(["kept", "unsaved"]);
  });

  test("holdfast/cookie", async () => {
    expect(await roundTrip({ name: "é; 🌱" }, {}, cookieDriver())).toEqual({ name: "é; 🌱" });
    expect(document.cookie).toContain(`${namespace}%3Avalue=`);
    await createStore(namespace, { driver: cookieDriver() }).clear();
    expect(createStore(namespace, { driver: cookieDriver() }).key("value", { default: 0 }).get()).toBe(0);
  });

  test("holdfast/unstorage", async () => {
    expect(await roundTrip([1], {}, unstorageDriver(createStorage()))).toEqual([1]);
  });

  test("holdfast/key", async () => {
    const key = storedKey(namespace, "lone", { default: 0 });
    key.update((n) => n + 1);
    await key.flush();
    expect(createStore(namespace).key("lone", { default: 0 }).get()).toBe(1);
  });

  test("holdfast/collection", async () => {
    const open = () => collection(createStore(namespace), "notes");
    const notes = open();
    notes.put([{ id: 2 }, { id: 1 }]);
    notes.update(1, (note) => ({ ...note, done: true }));
    await notes.flush();
    expect(open().get()).toEqual([{ id: 2 }, { id: 1, done: true }]);
    localStorage.clear();
    expect(notes.get()).toEqual([]);
  });

  test("holdfast/offline", async () => {
    // With no IndexedDB there is no copy, so the key runs from memory and says so.
    const driver = offlineDriver({ url: "/state", user: "user" });
    const store = createStore(namespace, { driver, onError() {} });
    const count = store.key("count", { default: 0 });
    mutation(count, "add", (total, amount) => total + amount)(2);
    await expect(store.close()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect([count.get(), count.status().state]).toEqual([2, "unsaved"]);
  });

  // Jest's jsdom has neither Request nor Response, so a user's test has a mock at most.
  test("holdfast/remote", async () => {
    const fetch = async () => ({ status: 401, headers: new Map(), text: async () => "" });
    const store = createStore(namespace, { driver: httpDriver({ url: "/state", fetch }), onError() {} });
    const note = store.key("note", { default: "" });
    note.set("kept");
    await expect(note.flush()).rejects.toMatchObject({
      code: "UNAVAILABLE",
      message: expect.stringContaining("401"),
    });
    expect([note.get(), note.status().state]).toEqual(["kept", "unsaved"]);
  });

  test("holdfast/remote/server", () => {
    const options = { path: "/state", storage: postgres({ query: async () => ({ rows: [] }) }) };
    expect(createHandler({ ...options, authorize: () => "user" })).toBeInstanceOf(Function);
    expect(() => createHandler(options)).toThrow("authorize");
  });

  test("holdfast/server", () => {
    const store = createStore("server", { driver: cookieDriver() });
    const key = store.key("visit", { default: null, codec: compressed(rich) });
    const value = { when: new Date(5), pages: new Set(["é".repeat(300)]) };
    const [cookie] = setCookieHeader(key, value, { url: "https://example.com" }).split(";");
    expect(readCookies([key], cookie)).toEqual({ "server:visit": value });

    new Function(prepaintScript(store.key("theme", { default: "dim" }), { attribute: "data-theme" }))();
    expect(document.documentElement.getAttribute("data-theme")).toBe("dim");
  });

  test("holdfast/objects", async () => {
    const app = createStore(namespace);
    const user = app.key("user", { default: { name: "", theme: "light" } });
    const theme = app.key("theme", { default: "light" });
    const unlink = link(field(user, "theme"), theme);
    theme.set("dark");
    patch(user, { name: "Ada" });
    settings(app, { size: 14 }).size += 2;
    assign(app, { page: [2] });
    await app.flush();
    unlink();
    expect(["user", "size", "page"].map(saved)).toEqual([{ name: "Ada", theme: "dark" }, 16, [2]]);
  });

  test("holdfast/devtools", async () => {
    const app = createStore(namespace);
    const note = app.key("note", { default: "" });
    note.set("é🌱");
    const file = await exportData(app);
    const utf8 = Uint8Array.from(Buffer.from(file));
    const utf16 = Uint8Array.from(Buffer.from(`\ufeff${file}`, "utf16le"));
    for (const source of [file, utf8, utf16.buffer, new File([file], "app.json")]) {
      await app.clear();
      expect(await importData(app, source)).toEqual({ imported: ["note"], skipped: [] });
      expect(note.get()).toBe("é🌱");
    }
    expect((await usage(app)).size).toBeGreaterThan(0);
    expect(await backups(app)).toEqual([]);

    const hide = exposeDevtools(app);
    expect(await window.holdfast[namespace].get("note")).toBe("é🌱");
    hide();
    const unmount = mountInspector(app, { open: true });
    const panel = document.querySelector("holdfast-inspector").shadowRoot;
    while (!panel.textContent.includes("é🌱")) await pass(5);
    unmount();
  });

  test("holdfast/testing", async () => {
    const tabs = createTabs(2, { delivery: "manual" });
    const stores = tabs.map((driver) => createStore(namespace, { driver }));
    const counts = stores.map((store) => store.key("count", { default: 0 }));
    for (const round of ["first", "after a clear"]) {
      for (const count of counts) count.update((n) => n + 1);
      await Promise.all(counts.map((count) => count.flush()));
      for (const tab of tabs) tab.deliver();
      expect([round, ...counts.map((count) => count.get())]).toEqual([round, 2, 2]);
      await stores[0].clear();
      for (const tab of tabs) tab.deliver();
    }

    const driver = withFaults(memoryDriver());
    const note = createStore(namespace, { driver, onError() {} }).key("note", { default: "" });
    driver.fail();
    note.set("a");
    await expect(note.flush()).rejects.toMatchObject({ code: "QUOTA" });
    driver.heal();
    await note.flush();

    expect(await finish(roundTrip(1, {}, withLatency(memoryDriver(), 1)))).toBe(1);
    for (const { run } of driverSuite(memoryDriver, { peer: (same) => same })) await finish(run());
  });

  // Each adapter starts from what its original has stored, changes that, and finds it again in a new store.
  test("holdfast/zustand", async () => {
    localStorage.setItem(namespace, '{"state":{"count":1},"version":0}');
    const counter = (set) => ({ count: 0, add: () => set(({ count }) => ({ count: count + 1 })) });
    const open = () => create(persistZustand(counter, { name: namespace }));
    const useCounter = open();
    const Counter = () => {
      const { count, add } = useCounter();
      return button(count, add);
    };
    expect(await click(Counter)).toEqual(["1", "2"]);
    expect(localStorage.getItem(keyOfZustand(useCounter).storageKey)).toBe(
      '{"state":{"count":2},"version":0}',
    );
    expect(open().getState().count).toBe(2);
  });

  test("holdfast/redux", async () => {
    localStorage.setItem(`persist:${namespace}`, JSON.stringify({ count: "1", _persist: '{"version":-1}' }));
    const count = (state = 0, { type }) => (type === "add" ? state + 1 : state);
    const reducer = combineReducers({ count, clicks: count });
    const open = () => legacy_createStore(reducer, persistRedux({ key: namespace, whitelist: ["count"] }));
    const store = open();
    store.dispatch({ type: "add" });
    expect(store.getState()).toEqual({ count: 2, clicks: 1 });
    await keyOfRedux(store).flush();
    expect(JSON.parse(localStorage.getItem(`persist:${namespace}`)).count).toBe("2");
    expect(open().getState()).toEqual({ count: 2, clicks: 0 });
  });

  test("holdfast/pinia", async () => {
    localStorage.setItem(namespace, '{"rows":["a"]}');
    const useList = defineStore(namespace, { state: () => ({ rows: [] }), persist: true });
    const open = () => {
      const pinia = createPinia().use(persistedState);
      createApp({}).use(pinia);
      return useList(pinia);
    };
    const list = open();
    list.rows.push("b");
    await keyOfPinia(list).flush();
    expect(localStorage.getItem(namespace)).toBe('{"rows":["a","b"]}');
    expect(open().rows).toEqual(["a", "b"]);
  });

  test("holdfast/jotai", async () => {
    localStorage.setItem(namespace, "1");
    const open = () => atomWithStorage(namespace, 0);
    const clickTo = (update, atom) =>
      click(() => {
        const [value, set] = useAtom(atom);
        return button(value, () => set(update));
      });
    const count = open();
    expect(await clickTo((n) => n + 1, count)).toEqual(["1", "2"]);
    expect(localStorage.getItem(keyOfAtom(count).storageKey)).toBe("2");
    expect(await clickTo(RESET, open())).toEqual(["2", "0"]);
    expect(localStorage.getItem(namespace)).toBeNull();
  });

  test("holdfast/compat/locsync", () => {
    locsync({ theme: "dark" });
    expect(localStorage.getItem("theme")).toBe("dark");
    expect(locsync({ theme: "dark", size: "2" }, { report: "keys" })).toEqual(["size"]);
  });

  test("holdfast/compat/synced-web-settings", () => {
    const size = { type: StoredNumber, defaultValue: 14 };
    const open = () => new SettingsRespository({ storage: localStorage, prefix: "p:", settings: { size } });
    open().settings.size += 2;
    expect([open().settings.size, localStorage.getItem("p:size")]).toEqual([16, "16"]);
  });

  test("holdfast/compat/storagesync", () => {
    const open = () => new StorageSync(localStorage, new SyncMap([[["account", "user.id"], "id"]]), "sync");
    open().id = 7;
    expect(open().account).toEqual({ user: { id: 7 } });
  });

  test("holdfast/compat/web-browser-storage", () => {
    new LocalStorage().set("draft", { text: "Hello" });
    expect(new LocalStorage().get("draft")).toEqual({ text: "Hello" });
  });

  test("holdfast/compat/web-browser-storage/cache", async () => {
    const cache = new CachedStorage({ storage: new LocalStorage(), flushDelay: 10, cachedKeys: ["draft*"] });
    cache.start();
    cache.set("draft1", [1]);
    while (!new LocalStorage().has("draft1")) await pass(5);
    expect(new LocalStorage().get("draft1")).toEqual([1]);
    cache.stop();
  });

  test("holdfast/compat/fantaptik", () => {
    const [writer, reader] = [1, 2].map(() => new Fantaptik({ prefix: "shop:" }));
    writer.set("total", 42);
    expect(reader.get("total")).toBe(42);
    for (const shop of [writer, reader]) shop.destroy();
  });

  test("holdfast/compat/persistme", () => {
    createPersistme("shop", { recent: ["tea"] }).update("recent", ["coffee"]);
    expect(createPersistme("shop", {}).get("recent")).toEqual(["tea", "coffee"]);
  });

  test("holdfast/compat/js-storage", () => {
    for (const storage of [Storages.localStorage, Storages.cookieStorage]) {
      storage.set("view.zoom", 2);
      expect(storage.get("view")).toEqual({ zoom: 2 });
      storage.remove("view");
    }
  });

  test.each([
    ["holdfast/compat/react-mnemonic", mnemonic],
    ["holdfast/compat/react-mnemonic/core", mnemonicCore],
    ["holdfast/compat/react-mnemonic/schema", mnemonicSchema],
    ["holdfast/compat/react-mnemonic/optional", { ...mnemonicCore, useMnemonicKey: useMnemonicKeyOptional }],
  ])("%s", async (_, entry) => {
    expect(await countWithMnemonic(entry)).toEqual(["0", "1", "1", "2"]);
  });

  test("holdfast/compat/react-mnemonic/bootstrap", async () => {
    await countWithMnemonic(mnemonic);
    const { values } = recallMnemonic({ namespace, keys: [{ key: "count", defaultValue: 0 }] });
    expect(values).toEqual({ count: 2 });
  });
});
