// @vitest-environment jsdom
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own
import { act, render } from "@testing-library/react";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { expect, test, vi } from "vitest";
import {
  customStorage,
  describeBoth,
  encoded,
  logged,
  openRegistry,
  ours,
  showError,
  store,
  stored,
  throwing,
} from "../../../test/support/react-mnemonic.js";

describeBoth("the hook", (lib) => {
  const { mount, mountKey, useMnemonicKey } = lib;

  test("takes null for an option as no option", () => {
    const app = mountKey({ codec: null, reconcile: null, schema: null, ssr: null });
    app.set(1);
    expect([app.now.value, stored()]).toEqual([1, encoded(1)]);
  });

  test("shows the default without storing it, and writes at once", () => {
    const app = mountKey({ defaultValue: 5 });
    expect([app.now.value, stored()]).toEqual([5, null]);
    app.act(({ set }) => {
      expect(set((n) => n + 1)).toBeUndefined();
      expect(stored()).toBe(encoded(6));
      set((n) => n * 2);
    });
    expect([app.now.value, stored()]).toEqual([12, encoded(12)]);
  });

  test("reset stores the default, remove deletes, and null is a value", () => {
    store("corrupt");
    const app = mountKey({ defaultValue: showError });
    app.act(({ reset }) => reset());
    expect(stored()).toBe(encoded("absent"));
    app.set(null);
    expect([app.now.value, stored()]).toEqual([null, encoded(null)]);
    app.act(({ remove }) => remove());
    expect([app.now.value, stored()]).toEqual(["absent", null]);
  });

  test("shows what the bytes hold, not the object that was set", () => {
    const app = mountKey();
    app.set([new Date(0), Number.NaN, new Map([[1, 2]])]);
    expect(app.now.value).toEqual(["1970-01-01T00:00:00.000Z", null, {}]);
  });

  test("gives an updater a copy of its own", () => {
    const onChange = vi.fn();
    store(encoded([1]));
    mountKey({ onChange }).set((items) => items.push(2) && items);
    expect(onChange.mock.calls).toEqual([[[1, 2], [1]]]);
  });

  test("keeps its result's identity, and does not render for equal bytes", () => {
    const app = mountKey();
    app.set({ a: 1 });
    const { now } = app;
    app.rerender();
    expect(app.now).toBe(now);
    const renders = app.renders.length;
    app.set({ a: 1 });
    expect(app.renders.length).toBe(renders);
    app.set(2);
    expect(app.now.set).toBe(now.set);
  });

  test("calls onMount once, and onChange for each later value", () => {
    const [onMount, onChange] = [vi.fn(), vi.fn()];
    store(encoded(1));
    const app = mountKey({ onMount, onChange }, { strict: true });
    for (const value of [2, 2, 3]) app.set(value);
    app.act(({ remove }) => remove());
    expect(onMount.mock.calls.at(-1)).toEqual([1]);
    if (lib === ours) expect(onMount).toHaveBeenCalledOnce();
    expect(onChange.mock.calls).toEqual([
      [2, 1],
      [3, 2],
      [0, 3],
    ]);
  });

  test("follows a change of key, default or codec", () => {
    let [key, fallback, codec] = ["k", "a", lib.JSONCodec];
    const app = mount(() => useMnemonicKey(key, { defaultValue: () => fallback, codec }));
    const { set } = app.now;
    localStorage.setItem("app.other", encoded(10));
    key = "other";
    app.rerender();
    expect(app.now.value).toBe(10);
    codec = lib.createCodec(
      (n) => n.toString(16),
      (text) => Number.parseInt(text, 16),
    );
    app.rerender();
    expect(app.now.value).toBe(16);
    act(() => set(255));
    expect(stored()).toBe(encoded(255));

    const byProp = (defaultValue) => () => useMnemonicKey("absent", { defaultValue: defaultValue(fallback) });
    const apps = [mount(byProp((text) => ({ text }))), mount(byProp((text) => () => ({ text })))];
    fallback = "b";
    for (const each of apps) each.rerender();
    expect(apps.map(({ now }) => now.value)).toEqual([{ text: "b" }, { text: "b" }]);
  });

  test("takes a frozen descriptor, which a schema can pin", () => {
    const options = { defaultValue: 7 };
    const plain = lib.defineMnemonicKey("k", options);
    const bound = lib.defineMnemonicKey(lib.defineKeySchema("k", 3, {}), options);
    expect([plain, bound]).toEqual([
      { key: "k", options },
      { key: "k", options: { defaultValue: 7, schema: { version: 3 } } },
    ]);
    expect([plain, bound].map(Object.isFrozen)).toEqual([true, true]);
    expect(mount(() => useMnemonicKey(plain)).now.value).toBe(7);
  });

  test("throws without a provider or options, and lets an updater throw", () => {
    expect(() => mountKey({}, { Provider: null })).toThrow(
      "useMnemonic must be used within a MnemonicProvider",
    );
    expect(() => mount(() => useMnemonicKey("k"))).toThrow(
      "useMnemonicKey requires options when called with a string key",
    );
    const { now } = mountKey();
    expect(() => now.set(throwing(new Error("mine")))).toThrow("mine");
    expect(stored()).toBeNull();
  });

  test("logs an encoder's failure and changes nothing", () => {
    store(encoded(1));
    for (const error of [new lib.CodecError("no"), new Error("no")]) {
      const app = mountKey({ codec: { encode: throwing(error), decode: JSON.parse } });
      app.set(2);
      app.act(({ reset }) => reset());
      expect([app.now.value, stored()]).toEqual([1, encoded(1)]);
    }
    const encode = '[Mnemonic] Codec encode error for key "k":';
    expect(logged()).toEqual([encode, encode, '[Mnemonic] Failed to persist key "k":']);
  });
});

describeBoth("the provider", (lib) => {
  const { mount, mountKey, useMnemonicKey, MnemonicProvider, core } = lib;
  const options = { defaultValue: 0 };

  test("reads a key once, and updates its hooks together", () => {
    const storage = customStorage({ "app.k": encoded(1) });
    const getItem = vi.spyOn(storage, "getItem");
    const app = mount(() => [useMnemonicKey("k", options), useMnemonicKey("k", options)], { storage });
    app.rerender();
    expect(getItem).toHaveBeenCalledOnce();
    app.act(([first]) => first.set(2));
    expect(app.now.map(({ value }) => value)).toEqual([2, 2]);
  });

  test("shares no cache with another, and the nearest wins", () => {
    const [first, second] = [mountKey({ listenCrossTab: true }), mountKey({ listenCrossTab: true })];
    first.set(1);
    expect(second.now.value).toBe(0);
    const Provider = (props) =>
      createElement(MnemonicProvider, { namespace: "outer" }, createElement(MnemonicProvider, props));
    expect(mountKey({}, { Provider }).now.value).toBe(1);
  });

  test.each([
    ["namespace", () => "other"],
    ["storage", () => customStorage({ "app.k": encoded(2) })],
    ["schemaMode", () => "autoschema"],
    ["schemaRegistry", openRegistry],
    ["ssr", () => ({ hydration: "client-only" })],
    ["enableDevTools", () => true],
  ])("starts a new cache for another %s", (prop, make) => {
    const app = mountKey({}, { schemaRegistry: openRegistry(), ssr: { hydration: "immediate" } });
    store(encoded(2));
    localStorage.setItem("other.k", encoded(2));
    app.rerender({ ssr: { hydration: "immediate" } });
    expect(app.now.value).toBe(0);
    app.rerender({ [prop]: make() });
    expect(app.now.value).toBe(2);
  });

  test("refuses a mode that its registry cannot serve", () => {
    expect(() => mountKey({}, { schemaMode: "strict" })).toThrow(
      "MnemonicProvider strict mode requires schemaRegistry",
    );
    const schemaRegistry = { ...openRegistry(), registerSchema: undefined };
    expect(() => mountKey({}, { schemaMode: "autoschema", schemaRegistry })).toThrow(
      "MnemonicProvider autoschema mode requires schemaRegistry.registerSchema",
    );
  });

  test("/core points to /schema for schema features", () => {
    const Provider = core.MnemonicProvider;
    for (const props of [{ schemaMode: "default" }, { schemaRegistry: openRegistry() }]) {
      expect(() => mount(() => 0, { Provider, ...props })).toThrow("react-mnemonic/schema");
    }
    const usePinned = () => core.useMnemonicKey("k", { defaultValue: 0, schema: { version: 0 } });
    expect(() => mount(usePinned, { Provider })).toThrow("react-mnemonic/schema");
  });
});

describeBoth("server rendering", ({ MnemonicProvider, useMnemonicKey, mountKey }) => {
  function page(options, props) {
    const Show = () => createElement("p", null, useMnemonicKey("k", options).value);
    return createElement(MnemonicProvider, { namespace: "app", ...props }, createElement(Show));
  }

  test.each([
    [undefined, "default"],
    ["server", "server"],
    [() => "made", "made"],
  ])("hydrates serverValue %s, then shows what is stored", (serverValue, placeholder) => {
    const storage = customStorage({ "app.k": encoded("stored") });
    const getItem = vi.spyOn(storage, "getItem");
    const options = { defaultValue: "default", ssr: { serverValue }, onMount: vi.fn(), onChange: vi.fn() };
    const container = document.createElement("div");
    container.innerHTML = renderToString(page(options, { storage }));
    expect([container.textContent, getItem.mock.calls]).toEqual([placeholder, []]);
    render(page(options, { storage }), { container, hydrate: true });
    expect(container.textContent).toBe("stored");
    expect(options.onMount.mock.calls).toEqual([[placeholder]]);
    expect(options.onChange.mock.calls).toEqual([["stored", placeholder]]);
    expect(logged()).toEqual([]);
  });

  test("ignores the bootstrap seed", () => {
    const bootstrap = { raw: { k: encoded("seed") } };
    expect(renderToString(page({ defaultValue: "default" }, { bootstrap }))).toBe("<p>default</p>");
  });

  test("client-only shows the placeholder first, and a hook overrides its provider", () => {
    const values = (hydration, provider) => {
      const app = mountKey({ ssr: { serverValue: 9, hydration } }, { ssr: { hydration: provider } });
      return [app.renders[0].value, app.now.value];
    };
    expect([values("client-only"), stored()]).toEqual([[9, 0], null]);
    store(encoded(1));
    expect(values()).toEqual([1, 1]);
    expect(values(undefined, "client-only")).toEqual([9, 1]);
    expect(values("immediate", "client-only")).toEqual([1, 1]);
  });

  test("client-only reads nothing before it has mounted", () => {
    const storage = customStorage();
    const getItem = vi.spyOn(storage, "getItem");
    const readsAtRender = [];
    const serverValue = () => readsAtRender.push(getItem.mock.calls.length);
    mountKey({ ssr: { serverValue, hydration: "client-only" } }, { storage });
    expect([readsAtRender[0], getItem.mock.calls.length]).toEqual([0, 1]);
  });
});
