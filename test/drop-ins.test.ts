// What holds for all seven small drop-ins, and for locsync's build for old browsers.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createContext, runInContext } from "node:vm";
import { parse, tokenizer } from "acorn";
import { build } from "esbuild";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { root } from "../scripts/entries.js";
import { buildScriptTags } from "./support/script-tags.js";

/** Each writes "a", and reads it as another visitor would. */
const visits = {
  locsync({ default: locsync }) {
    locsync({ a: "1" });
    locsync({ a: "1" }, { store: "session" });
    locsync({ a: "1" }, { store: localStorage });
    return locsync.get("a");
  },
  "synced-web-settings"({ SettingsRespository, StoredString }) {
    const { settings } = new SettingsRespository({
      storage: localStorage,
      settings: { a: { type: StoredString } },
    });
    settings.a = "1";
    return settings.a;
  },
  storagesync({ StorageSync, SyncMap }) {
    new StorageSync(localStorage, new SyncMap([])).a = 1;
    return new StorageSync(localStorage, new SyncMap([])).a;
  },
  "web-browser-storage"({ CachedStorage, LocalStorage }) {
    expect(LocalStorage.isAvailable()).toBe(false);
    const cached = new CachedStorage({ storage: new LocalStorage(), flushDelay: 1, cachedKeys: ["a"] });
    cached.start();
    cached.set("a", 1);
    const value = cached.get("a");
    cached.stop();
    return value;
  },
  fantaptik({ LocalStorage }) {
    const storage = new LocalStorage();
    const handler = vi.fn();
    storage.register(handler);
    storage.set("a", 1);
    expect(handler).not.toHaveBeenCalled();
    return storage.get("a");
  },
  persistme({ createStorage }) {
    createStorage("app").set("a", 1);
    return createStorage("app").get("a");
  },
  "js-storage"({ default: Storages }) {
    Storages.initNamespaceStorage("app").cookieStorage.setPath("/").set("a", 1);
    Storages.sessionStorage.set("a", 1);
    Storages.localStorage.set("a", 1);
    return Storages.localStorage.get("a");
  },
};

afterEach(() => void vi.unstubAllGlobals());

describe.each(Object.keys(visits))("%s", (name) => {
  const source = join(root, "src/compat", name, "index.ts");
  const load = () => {
    vi.resetModules();
    return import(/* @vite-ignore */ source);
  };

  test("pulls in no other drop-in, and not the store", async () => {
    const { metafile } = await build({
      entryPoints: [source],
      absWorkingDir: root,
      bundle: true,
      write: false,
      metafile: true,
    });
    const files = Object.keys(metafile.inputs);
    const folders = files.flatMap((file) => file.match(/^src\/compat\/([^/]+)/)?.[1] ?? []);
    expect(new Set(folders)).toEqual(new Set([name, "shared"]));
    expect(files).not.toContain("src/core/store/store.ts");
  });

  test("keeps nothing on a server, even one with a localStorage as Node 25 has", async () => {
    const touched = vi.fn();
    const Storage = class {
      getItem = touched;
      setItem = touched;
      removeItem = touched;
    };
    const globals = { Storage, localStorage: new Storage(), sessionStorage: new Storage() };
    for (const [global, value] of Object.entries(globals)) vi.stubGlobal(global, value);
    expect(visits[name](await load()) ?? null).toBeNull();
    expect(touched).not.toHaveBeenCalled();
  });

  test("is imported without touching storage, so blocked storage cannot throw", async () => {
    const get = vi.fn(() => {
      throw new Error("blocked");
    });
    vi.stubGlobal("window", Object.defineProperties({}, { localStorage: { get }, sessionStorage: { get } }));
    vi.stubGlobal("document", Object.defineProperty({}, "cookie", { get, set: get }));
    await load();
    expect(get).not.toHaveBeenCalled();
  });
});

// ES2017's syntax and methods are in Chrome 60, Firefox 55, Safari 12 and Edge 79.
describe("locsync's script-tag build", () => {
  let scripts;
  beforeAll(async () => {
    scripts = await buildScriptTags();
  }, 60_000);

  /** The names in a script that only ES2018 or later gives a meaning, going by TypeScript's declarations. */
  function laterNames(script: string) {
    const folder = join(root, "node_modules/typescript/lib");
    const declaredIn = (files: RegExp) =>
      readdirSync(folder)
        .filter((file) => files.test(file))
        .flatMap((file) => [
          ...readFileSync(join(folder, file), "utf8").matchAll(/^ +(\w+)[(<]|^declare var (\w+)/gm),
        ])
        .map(([, method, global]) => method ?? global);
    const later = new Set(declaredIn(/^lib\.es(201[89]|202\d|next)\./));
    for (const name of declaredIn(/^lib\.es(5|201[567])\./)) later.delete(name);
    const names = [...tokenizer(script, { ecmaVersion: "latest" })].filter(
      ({ type }) => type.label === "name",
    );
    return names.map(({ value }) => value).filter((name) => later.has(name));
  }

  test("is ES2017, unlike the others", () => {
    expect(() => parse(scripts.locsync, { ecmaVersion: 2017 })).not.toThrow();
    expect(laterNames(scripts.locsync)).toEqual([]);
    expect(() => parse(scripts["js-storage"], { ecmaVersion: 2017 })).toThrow(SyntaxError);
    expect(laterNames(scripts["js-storage"])).toEqual(expect.arrayContaining(["hasOwn", "fromEntries"]));
  });

  test("runs with no globalThis, and no browser API but Web Storage", () => {
    const page = createContext();
    const result = runInContext(
      `var window = this, self = this, texts = new Map();
      delete this.globalThis;
      class Storage {
        get length() { return texts.size }
        key(index) { return [...texts.keys()][index] }
        getItem(key) { return texts.has(key) ? texts.get(key) : null }
        setItem(key, text) { texts.set(key, text) }
        removeItem(key) { texts.delete(key) }
      }
      var localStorage = new Storage();
      ${scripts.locsync};
      JSON.stringify([
        typeof globalThis,
        locsync({ a: "1" }, { ttl: 1e9, report: "keys" }),
        locsync({ b: "1" }, { store: locsync.memoryStore(), report: "keys" }),
        locsync.removeExpired(),
        locsync.get("a"),
      ]);`,
      page,
    );
    expect(JSON.parse(result)).toEqual(["undefined", ["a"], ["b"], [], "1"]);
  });
});
