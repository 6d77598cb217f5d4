// The built package in runtimes that are no browser: run `npm run build` first.
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createConsumer, run } from "./consumer.js";

const require = createRequire(import.meta.url);
const consumer = createConsumer();
beforeAll(() => {
  consumer.copyBuild();
  consumer.lend("domino", "happy-dom", "react", "react-dom", "svelte", "zustand");
});
afterAll(consumer.remove);

describe("a process with a window", () => {
  const fakeStorage = `
    const items = new Map();
    const localStorage = {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, text) => void items.set(key, text),
      removeItem: (key) => void items.delete(key),
      key: () => null,
    };`;
  const domino = `const { default: domino } = await load("domino");
    globalThis.window = domino.createWindow("<html></html>");
    globalThis.document = window.document;`;
  const fullDom = `const { Window } = await load("happy-dom");
    globalThis.window = new Window({ url: "http://localhost/" });
    globalThis.document = window.document;`;
  const byHand = `${fakeStorage} globalThis.window = { localStorage, sessionStorage: localStorage };`;

  const namingTheStorage = `
    const storage = window.localStorage;
    const { default: Storages } = await load("holdfast/compat/js-storage");
    for (const name of ["localStorage", "sessionStorage", "cookieStorage"]) {
      Storages[name]?.set("email", address);
      seen["js-storage " + name] = Storages[name]?.get("email");
    }
    if (storage) {
      const { fromStorage } = await load("holdfast");
      const email = createStore("named", { driver: fromStorage(storage) }).key("email", { default: "" });
      email.set(address);
      seen.fromStorage = email.get();

      const { StorageSync, SyncMap } = await load("holdfast/compat/storagesync");
      const synced = new StorageSync(storage, new SyncMap([]));
      synced.email = address;
      seen.storageSync = synced.email;

      const { CachedStorage, LocalStorage } = await load("holdfast/compat/web-browser-storage");
      window.document && (window.document.hasFocus = () => true);
      const cached = new CachedStorage({ storage: new LocalStorage(), flushDelay: 500, cachedKeys: ["*"] });
      cached.start();
      cached.set("email", address);
      seen.cached = cached.get("email");

      const { recallMnemonic } = await load("holdfast/compat/react-mnemonic/bootstrap");
      storage.setItem("hooks.email", JSON.stringify({ version: 0, payload: JSON.stringify(address) }));
      seen.mnemonic = recallMnemonic({ namespace: "hooks", storage, keys: [{ key: "email", defaultValue: "" }] }).values.email;

      const zustand = await load("zustand/vanilla");
      const { persist, ...ours } = await load("holdfast/zustand");
      for (const [name, { createJSONStorage }] of Object.entries({ ours, theirs: await load("zustand/middleware") })) {
        const open = () => zustand.createStore(persist(() => ({ email: "" }), { name, storage: createJSONStorage(() => storage) }));
        open().setState({ email: address });
        await new Promise((resolve) => setTimeout(resolve));
        seen["zustand " + name] = open().getState().email;
      }
    }`;

  /** The places in which a second visitor finds the first one's address. */
  const placesThatKeep = (setUp) =>
    consumer.evaluate(
      "esm",
      `${setUp}
      console.error = () => {};
      const { createStore, localDriver, sessionDriver } = await load("holdfast");
      const { cookieDriver } = await load("holdfast/cookie");
      const { indexedDbDriver } = await load("holdfast/indexeddb");
      const { useStored } = await load("holdfast/react");
      const { stored } = await load("holdfast/svelte");
      const { createStorage } = await load("holdfast/compat/persistme");
      const { createElement } = await load("react");
      const { renderToString } = await load("react-dom/server");
      const address = "first@example.test";
      const seen = {};
      for (const [name, make] of Object.entries({ localDriver, sessionDriver, cookieDriver, indexedDbDriver })) {
        const email = createStore(name, { driver: make() }).key("email", { default: "" });
        email.set(address);
        seen[name] = renderToString(createElement(() => useStored(email)[0] + email.get()));
      }
      const form = stored(createStore("svelte").key("form", { default: { email: "" } }));
      form.current.email = address;
      seen.svelte = form.current.email;
      createStorage("drop-in").set("email", address);
      seen.dropIn = createStorage("drop-in").get("email");
      ${namingTheStorage}
      setTimeout(process.exit);
      return Object.keys(seen).filter((name) => seen[name]?.includes(address));`,
    );

  test.each([
    ["domino's", domino],
    ["domino's, with a localStorage added", `${domino} ${fakeStorage} window.localStorage = localStorage;`],
    ["one made by hand, in production", `process.env.NODE_ENV = "production"; ${byHand}`],
    [
      "one made by hand, in production, with a Storage and cookies",
      `process.env.NODE_ENV = "production"; ${byHand} window.Storage = class {};
      globalThis.document = window.document = { cookie: "" };`,
    ],
    [
      "domino's, in a runtime that has a Storage",
      `${domino} ${fakeStorage} Object.assign(globalThis, { window: globalThis, localStorage, Storage: class {} });`,
    ],
    ["happy-dom's, with the switch", `${fullDom} globalThis.HOLDFAST_SERVER = true;`],
  ])("keeps nothing if it is %s", async (_, setUp) => {
    expect(await placesThatKeep(setUp)).toEqual([]);
  });

  test.each([
    ["happy-dom's", fullDom],
    ["a whole one in production, as Electron's is", `process.env.NODE_ENV = "production"; ${fullDom}`],
    ["one that a test made by hand", byHand],
    [
      "domino's, with the switch off",
      `${domino} ${fakeStorage} Object.assign(window, { localStorage }); globalThis.HOLDFAST_SERVER = false;`,
    ],
  ])("stores if it is %s", async (_, setUp) => {
    expect(await placesThatKeep(setUp)).toEqual(
      expect.arrayContaining([
        "localDriver",
        "svelte",
        "dropIn",
        "fromStorage",
        "storageSync",
        "mnemonic",
        "zustand ours",
      ]),
    );
  });
});

// The oldest date that the manual names, and one with weak references and Node's globals.
test.each(["2021-11-03", "2026-12-01"])(
  "workerd starts with keys at module scope, as of %s",
  async (date) => {
    consumer.write(
      "worker.js",
      `import { createStore, memoryDriver } from "holdfast";
    import { cookieDriver } from "holdfast/cookie";
    import { readCookies, setCookieHeader } from "holdfast/server";

    globalThis.window = globalThis;
    const cache = createStore("cache", { driver: memoryDriver() });
    const hits = cache.key("hits", { default: 0 });
    cache.key("token", { default: "", ttl: 60_000 }).get();
    const theme = createStore("prefs", { driver: cookieDriver() }).key("theme", { default: "light" });
    const email = createStore("app").key("email", { default: "" });
    hits.set(hits.get() + 40);

    export default {
      async test() {
        hits.update((n) => n + 2);
        await hits.flush();
        await new Promise((resolve) => setTimeout(resolve, 5));
        email.set("first@example.test");
        const sent = readCookies([theme], setCookieHeader(theme, "dark").split(";")[0]);
        const seen = JSON.stringify([hits.get(), await cache.names(), theme.initial(sent), email.get()]);
        if (seen !== '[42,["hits"],"dark",""]') throw new Error(seen);
      },
    };`,
    );
    buildSync({
      absWorkingDir: consumer.folder,
      entryPoints: ["worker.js"],
      outfile: "bundle.js",
      bundle: true,
      format: "esm",
    });
    consumer.write(
      "worker.capnp",
      `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [
      (name = "main", worker = (modules = [(name = "main", esModule = embed "bundle.js")], compatibilityDate = "${date}")),
    ]);`,
    );
    await expect(
      run(consumer.folder, require("workerd").default, "test", "worker.capnp"),
    ).resolves.toBeDefined();
  },
);

test("Deno keeps what is written to a storage that is named, and nothing on the default driver", async () => {
  const installed = Object.keys(require("deno/package.json").optionalDependencies).flatMap((name) => {
    try {
      return dirname(require.resolve(`${name}/package.json`));
    } catch {
      return [];
    }
  });
  consumer.write(
    "deno.mjs",
    `import { createStore, fromStorage } from "holdfast";
    const named = createStore("app", { driver: fromStorage(sessionStorage) }).key("count", { default: 41 });
    const unnamed = createStore("other").key("count", { default: 41 });
    for (const count of [named, unnamed]) {
      count.update((n) => n + 1);
      await count.flush();
    }
    console.log(JSON.stringify([named.get(), JSON.parse(sessionStorage.getItem("app:count")).value, unnamed.get()]));`,
  );
  const deno = join(installed[0], "deno");
  expect(
    JSON.parse(await run(consumer.folder, "env", "DENO_NO_UPDATE_CHECK=1", deno, "run", "deno.mjs")),
  ).toEqual([42, 42, 41]);
});
