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
  stored,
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
