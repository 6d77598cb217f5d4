// @vitest-environment jsdom
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own
import { createElement } from "react";
import { expect, test, vi } from "vitest";
import {
  bareStorage,
  customStorage,
  describeBoth,
  encoded,
  envelope,
  logged,
  openRegistry,
  original,
  ours,
  showError,
  store,
  stored,
  throwing,
} from "../../../test/support/react-mnemonic.js";

const devtools = () => window.__REACT_MNEMONIC_DEVTOOLS__;
const enableDevTools = true;

describeBoth("devtools", ({ mount, mountKey, withSchemas }) => {
  test("list the providers that enable them", () => {
    mountKey();
    expect(devtools()).toBeUndefined();
    for (const namespace of ["b", "a"]) mountKey({}, { namespace, enableDevTools });
    const times = { registeredAt: expect.any(Number), lastSeenAt: expect.any(Number), staleSince: null };
    expect(devtools().list()).toEqual(
      ["a", "b"].map((namespace) => ({ namespace, available: true, ...times })),
    );
    expect(devtools().providers.a).toEqual({ namespace: "a", weakRef: expect.any(WeakRef), ...times });
    expect(devtools().resolve("a")).toBe(devtools().providers.a.weakRef.deref());
    expect([devtools().resolve("c"), logged("info").length]).toEqual([null, 2]);
    expect(devtools().capabilities).toEqual({ weakRef: true, finalizationRegistry: true });
  });

  test("register nothing without WeakRef", () => {
    vi.stubGlobal("WeakRef", undefined);
    mountKey({}, { enableDevTools }).set(1);
    expect([devtools().capabilities.weakRef, devtools().list(), stored()]).toEqual([false, [], encoded(1)]);
  });

  test("count changes", () => {
    const storage = customStorage();
    const app = mountKey({}, { storage, enableDevTools });
    const outside = (value, keys) => () =>
      storage.texts.set("app.k", encoded(value)) && storage.announce(keys);
    const steps = [
      () => {},
      () => app.set(1),
      outside(2),
      outside(3, ["app.k"]),
      () => app.act(({ remove }) => remove()),
    ];
    const seen = steps.map((step) => {
      step();
      return `${devtools().__meta.version} ${devtools().__meta.lastChange}`;
    });
    expect(seen).toEqual([
      "1 app.registry:namespace-registered",
      "2 app.set:k",
      "3 app.reload:full",
      "4 app.reload:granular",
      "5 app.remove:k",
    ]);
    expect(devtools().__meta.lastUpdated).toBeGreaterThanOrEqual(devtools().providers.app.registeredAt);
  });

  test("dump, get, remove and clear", () => {
    const storage = customStorage({ "app.k": encoded(1), "app.bad": "{", "app.x": "{", "other.k": "kept" });
    const app = mountKey({}, { storage, enableDevTools });
    const api = devtools().resolve("app");
    api.remove("x");
    expect([api.keys(), api.dump()]).toEqual([["k", "bad"], { k: encoded(1), bad: "{" }]);
    expect(console.table).toHaveBeenCalledOnce();
    expect([api.get("bad"), api.get("x")]).toEqual(["{", undefined]);
    app.act(() => api.clear());
    expect([app.now.value, [...storage.texts.keys()]]).toEqual([0, ["other.k"]]);
  });

  test("getStore gives the raw texts", () => {
    const props = withSchemas({ 1: {} }, [], "strict");
    const app = mountKey({}, { enableDevTools, ...props });
    const texts = devtools().resolve("app").getStore();
    expect(texts).toMatchObject({
      prefix: "app.",
      canEnumerateKeys: true,
      ssrHydration: "immediate",
      ...props,
    });
    const listener = vi.fn();
    const stop = texts.subscribeRaw("k", listener);
    const text = envelope(1, 4);
    app.act(() => texts.setRaw("k", text));
    expect([app.now.value, texts.getRawSnapshot("k"), texts.keys(), texts.dump()]).toEqual([
      4,
      text,
      ["k"],
      { k: text },
    ]);
    stop();
    app.act(() => texts.removeRaw("k"));
    expect([stored(), listener.mock.calls.length]).toEqual([null, 1]);
  });

  test.each([
    ["browser-storage-event", () => undefined],
    ["browser-storage-event", () => sessionStorage],
    ["custom-external-change", customStorage],
    ["none", bareStorage],
  ])("name the sync mode %s", (mode, make) => {
    mount(() => 0, { enableDevTools, storage: make() });
    expect(devtools().resolve("app").getStore().crossTabSyncMode).toBe(mode);
  });

  test("refuse a second provider, or only warn in production", () => {
    mountKey({}, { enableDevTools });
    const first = devtools().resolve("app");
    expect(() => mountKey({}, { enableDevTools })).toThrow('Duplicate provider namespace "app"');
    for (const mode of ["production", undefined]) {
      vi.stubEnv("NODE_ENV", mode);
      mountKey({}, { enableDevTools }).unmount();
    }
    expect(devtools().resolve("app")).toBe(first);
    expect(logged("warn")).toHaveLength(2);
  });
});

describeBoth("development warnings", (lib) => {
  const { mount, mountKey, useMnemonicKey, MnemonicProvider } = lib;
  const nested = (props) =>
    createElement(MnemonicProvider, { namespace: "app" }, createElement(MnemonicProvider, props));
  const clearTwice = ({ clearAll }) => [1, 2].map(() => expect(clearAll).toThrow());
  const causes = {
    nesting: () => mountKey({}, { Provider: nested }),
    conflict: () => mount(() => [1, 2].map((defaultValue) => useMnemonicKey("conflict", { defaultValue }))),
    deafness: () => mountKey({ listenCrossTab: true }, { storage: bareStorage() }),
    codec: () =>
      mountKey(
        { codec: lib.createCodec(String, Number), schema: { version: 1 } },
        lib.withSchemas({ 1: {} }),
      ),
    clearing: () => {
      const app = mount(lib.useMnemonicRecovery, { storage: bareStorage() });
      clearTwice(app.now);
      return app;
    },
  };

  test.each(Object.keys(causes))("one for %s", (name) => {
    const countIn = (mode) => {
      vi.stubEnv("NODE_ENV", mode);
      console.warn.mockClear();
      causes[name]().rerender();
      return logged("warn").length;
    };
    expect(["production", "test", "development"].map(countIn)).toEqual([0, name === "nesting" ? 1 : 0, 1]);
  });

  test("none for sound use", () => {
    vi.stubEnv("NODE_ENV", "development");
    const useSame = () => useMnemonicKey("sound", { defaultValue: { a: 1 }, listenCrossTab: true });
    mount(() => [useSame(), useSame()]).rerender();
    mount(useSame, { storage: customStorage() });
    expect(logged("warn")).toEqual([]);
  });
});

describeBoth("/optional", ({ mount, optional, core, root, withSchemas }) => {
  const { useMnemonicKeyOptional, useMnemonicOptional, defineMnemonicKey } = optional;

  test("is the component's own state without a provider", () => {
    const options = { defaultValue: () => 1, ssr: { serverValue: 9 }, onMount: vi.fn(), onChange: vi.fn() };
    const key = defineMnemonicKey("k", options);
    const app = mount(() => [useMnemonicKeyOptional(key), useMnemonicKeyOptional("k", { defaultValue: 0 })], {
      Provider: null,
    });
    app.act(([{ set }]) => set((n) => n + 1));
    expect([app.now.map(({ value }) => value), stored()]).toEqual([[10, 0], null]);
    app.act(([{ reset }]) => reset());
    app.act(([{ set }]) => set(5));
    app.act(([{ remove }]) => remove());
    expect(options.onMount.mock.calls).toEqual([[9]]);
    expect(options.onChange.mock.calls).toEqual([
      [10, 9],
      [1, 10],
      [5, 1],
      [1, 5],
    ]);
  });

  test("shares the cache of any provider, and ignores client-only", () => {
    for (const entry of [core, root]) {
      store(encoded(1));
      const options = { defaultValue: 0 };
      const app = mount(() => [useMnemonicKeyOptional("k", options), entry.useMnemonicKey("k", options)], {
        Provider: entry.MnemonicProvider,
        ssr: { hydration: "client-only" },
      });
      expect(app.renders[0].map(({ value }) => value)).toEqual([1, 0]);
      app.act(([{ set }]) => set((n) => n + 1));
      expect([app.now[1].value, stored()]).toEqual([2, encoded(2)]);
    }
  });

  test("migrates, and tells its factory no error", () => {
    const props = withSchemas({ 1: {}, 2: {} }, [[1, 2, (n) => n * 2]]);
    const options = { defaultValue: showError };
    const read = (text) => {
      store(text);
      return [mount(() => useMnemonicKeyOptional("k", options), props).now.value, stored()];
    };
    expect([read(envelope(1, 2)), read("{")]).toEqual([
      [4, envelope(2, 4)],
      ["absent", "{"],
    ]);
  });

  test("lets only a foreign encoder error escape", () => {
    const setWith = (error) => {
      const options = { defaultValue: 0, codec: { encode: throwing(error), decode: Number } };
      mount(() => useMnemonicKeyOptional("k", options)).act(({ set }) => set(1));
    };
    setWith(new root.CodecError("logged"));
    expect(() => setWith(new Error("foreign"))).toThrow("foreign");
    expect(logged()).toHaveLength(1);
  });

  test("describes the provider", () => {
    const bridge = (schema) => ({ namespace: "app", capabilities: { persistence: true, schema } });
    const found = [{ Provider: null }, {}, withSchemas({})].map(
      (props) => mount(useMnemonicOptional, props).now,
    );
    expect(found).toEqual([null, bridge(false), bridge(true)]);
  });
});

describeBoth("/bootstrap", ({ bootstrap, mountKey, defineMnemonicKey, withSchemas }) => {
  const { recallMnemonic, applyMnemonicBootstrap } = bootstrap;
  const recall = (keys, more) => recallMnemonic({ namespace: "app", keys, ...more });

  test("reads as a hook would, and writes nothing", () => {
    const texts = { "app.k": envelope(1, 2), "app.bad": "{" };
    const storage = customStorage(texts);
    const keys = [
      defineMnemonicKey("k", { defaultValue: 0, reconcile: (n) => n + 1 }),
      ...["bad", "none"].map((key) => ({ key, defaultValue: showError })),
    ];
    const snapshot = recall(keys, { storage, ...withSchemas({ 1: {}, 2: {} }, [[1, 2, (n) => n * 2]]) });
    expect(snapshot).toEqual({
      values: { k: 5, bad: "INVALID_ENVELOPE", none: "absent" },
      raw: { k: envelope(1, 2), bad: "{", none: null },
    });
    expect(Object.fromEntries(storage.texts)).toEqual(texts);
    const apply = vi.fn();
    expect(applyMnemonicBootstrap({ snapshot, apply })).toBe(snapshot.values);
    expect(apply.mock.calls).toEqual([[snapshot.values]]);
  });

  test("registers nothing, and leaves out what storage will not give", () => {
    store(encoded(1));
    const [keys, schemaRegistry] = [[{ key: "k", defaultValue: 0 }], openRegistry()];
    expect(recall(keys, { schemaMode: "autoschema", schemaRegistry }).values).toEqual({ k: 1 });
    expect([schemaRegistry.schemas, stored()]).toEqual([[], encoded(1)]);
    for (const getItem of [throwing(new Error("Denied")), async () => null]) {
      expect(recall(keys, { storage: { getItem } })).toStrictEqual({ values: { k: 0 }, raw: {} });
    }
  });

  test("refuses a mode without its registry", () => {
    expect(() => recall([], { schemaMode: "strict" })).toThrow(
      "recallMnemonic strict mode requires schemaRegistry",
    );
    expect(() => recall([], { schemaMode: "autoschema" })).toThrow(
      "recallMnemonic autoschema mode requires schemaRegistry.registerSchema",
    );
  });

  test("a seed spares the first read, unless it is null", () => {
    const storage = customStorage({ "app.k": encoded(1) });
    const getItem = vi.spyOn(storage, "getItem");
    const seeded = (k) =>
      mountKey({}, { storage, strict: true, bootstrap: { raw: { k }, values: { k: 9 } } });
    const app = seeded(encoded(2));
    app.rerender({ bootstrap: { raw: { k: encoded(3) } } });
    expect([app.now.value, getItem.mock.calls]).toEqual([2, []]);
    expect(seeded(null).now.value).toBe(1);
  });
});

test("a seed does not leak into a later namespace", () => {
  const app = ours.mountKey({}, { bootstrap: { raw: { k: encoded(2) } } });
  app.rerender({ namespace: "other" });
  expect(app.now.value).toBe(0);
});

test.each(["root", "core", "schema", "optional", "bootstrap"])(
  "%s exports the original's values",
  (entry) => {
    expect(Object.keys(ours[entry]).sort()).toEqual(Object.keys(original[entry]).sort());
  },
);
