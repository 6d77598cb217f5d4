// @vitest-environment jsdom
// biome-ignore-all lint/correctness/useHookAtTopLevel: the lists of hooks are fixed
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own
// The faults of react-mnemonic 1.5.0 in its hooks, providers and tools.
import { describe, expect, vi } from "vitest";
import { encoded, envelope, fault, store, stored } from "../../../test/support/react-mnemonic.js";

describe("React", () => {
  fault("F11 all entries share a context and error classes", ({ mount, root, core, schema, bootstrap }) => {
    store(encoded(1));
    for (const { MnemonicProvider: Provider } of [core, schema, root]) {
      const useAll = () =>
        [core, schema, root].map((entry) => entry.useMnemonicKey("k", { defaultValue: 0 }).value);
      expect(mount(useAll, { Provider }).now).toEqual([1, 1, 1]);
    }
    for (const name of ["CodecError", "SchemaError"]) {
      expect(new Set([root, core, schema, bootstrap].map((entry) => entry[name])).size).toBe(1);
    }
  });

  fault("F13 devtools speak of the hook's values", ({ mountKey, withSchemas }) => {
    const codec = { encode: (text) => `<${text}`, decode: (text) => text.slice(1) };
    for (const [props, text] of [
      [{}, envelope(0, "<light")],
      [withSchemas({ 1: {} }), envelope(1, "light")],
    ]) {
      const app = mountKey({ codec }, { enableDevTools: true, ...props });
      const api = window.__REACT_MNEMONIC_DEVTOOLS__.resolve("app");
      app.act(() => api.set("k", "light"));
      expect([app.now.value, api.get("k"), stored()]).toEqual(["light", "light", text]);
      app.unmount();
    }
  });

  fault("F14 devtools survive StrictMode and a remount", ({ mountKey }) => {
    vi.stubEnv("NODE_ENV", "development");
    mountKey({}, { enableDevTools: true, strict: true }).unmount();
    expect(window.__REACT_MNEMONIC_DEVTOOLS__.list()).toEqual([]);
    mountKey({}, { enableDevTools: true });
    expect(window.__REACT_MNEMONIC_DEVTOOLS__.list()).toHaveLength(1);
  });

  fault("F15 the optional hook shows null", ({ mount, optional, MnemonicProvider }) => {
    for (const Provider of [MnemonicProvider, null]) {
      const app = mount(() => optional.useMnemonicKeyOptional("k", { defaultValue: 1 }), { Provider });
      app.act(({ set }) => set(null));
      expect(app.now.value).toBeNull();
    }
  });

  const inline = {
    default: () => ({ defaultValue: { a: new Set([1]), at: new Date(0), run() {} } }),
    factory: () => ({ defaultValue: () => ({ id: Math.random() }) }),
    codec: () => ({ codec: { encode: JSON.stringify, decode: (text) => JSON.parse(text) } }),
    reconcile: () => ({ reconcile: (value) => ({ ...value, b: 2 }) }),
  };
  for (const [name, make] of Object.entries(inline)) {
    fault(`F16 an inline ${name} causes no onChange`, ({ mount, useMnemonicKey }) => {
      if (!("defaultValue" in make())) store(encoded({ a: 1 }));
      const onChange = vi.fn();
      const app = mount(() => useMnemonicKey("k", { defaultValue: 0, ...make(), onChange }));
      app.rerender();
      app.rerender();
      expect(onChange).not.toHaveBeenCalled();
    });
  }

  fault("F17 reconcile runs once for each value", ({ mountKey }) => {
    store(encoded(1));
    const reconcile = vi.fn((n) => n + 1);
    const app = mountKey({ reconcile });
    expect([app.now.value, stored()]).toEqual([2, encoded(2)]);
    app.set((n) => n * 10);
    expect([app.now.value, stored()]).toEqual([21, encoded(21)]);
    expect(reconcile.mock.calls.map(([n]) => n)).toEqual([1, 20]);
  });

  fault("F17 hooks on one key take one turn for each distinct reconcile", ({ mount, useMnemonicKey }) => {
    store(encoded({ n: 1 }));
    const useCounting = () => useMnemonicKey("k", { reconcile: (value) => ({ ...value, n: value.n + 1 }) });
    const useMarking = () => useMnemonicKey("k", { reconcile: (value) => ({ ...value, marked: true }) });
    const app = mount(() => [useCounting(), useCounting(), useMarking()], { strict: true });
    const value = { n: 2, marked: true };
    expect([stored(), ...app.now.map((hook) => hook.value)]).toEqual([encoded(value), value, value, value]);
  });

  fault("F18 clearAll spares a mounted longer namespace", ({ mount, mountKey, useMnemonicRecovery }) => {
    const inner = mountKey({}, { namespace: "app.b" });
    inner.set(1);
    store(encoded(1));
    const { now } = mount(useMnemonicRecovery);
    expect([now.clearAll(), Object.keys(localStorage)]).toEqual([["k"], ["app.b.k"]]);
    inner.unmount();
    expect(now.listKeys()).toEqual(["b.k"]);
  });
});
