// @vitest-environment jsdom
// biome-ignore-all lint/correctness/useHookAtTopLevel: the lists of hooks are fixed
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own
// The faults of react-mnemonic 1.5.0 that lose or misread data.
import { describe, expect, test, vi } from "vitest";
import {
  customStorage,
  encoded,
  envelope,
  fault,
  logged,
  openRegistry,
  original,
  ours,
  quotaError,
  sendEvent,
  showError,
  store,
  stored,
  throwing,
} from "../../../test/support/react-mnemonic.js";

const NUMBER = { type: "number" };
const ARRAY = { type: "array" };
const listening = { listenCrossTab: true };
const inferring = (schemaRegistry = openRegistry()) => ({ schemaMode: "autoschema", schemaRegistry });

describe("other tabs", () => {
  fault("F1 a late event is not written back", ({ mountKey }) => {
    const app = mountKey(listening);
    store(encoded(2));
    sendEvent({ newValue: encoded(1) });
    expect([app.now.value, stored()]).toEqual([2, encoded(2)]);
  });

  fault("F1 a received value is migrated for show only", ({ mountKey, withSchemas }) => {
    const app = mountKey(listening, withSchemas({ 1: NUMBER, 2: NUMBER }, [[1, 2, (n) => n * 100]]));
    store(envelope(1, 1));
    sendEvent({ newValue: stored() });
    expect([app.now.value, stored()]).toEqual([100, envelope(1, 1)]);
    app.set((n) => n + 1);
    expect(stored()).toBe(envelope(2, 101));
  });

  for (const [own, other] of [
    ["localStorage", "sessionStorage"],
    ["sessionStorage", "localStorage"],
  ]) {
    fault(`F2 an event of ${other} does not touch ${own}`, ({ mountKey }) => {
      const app = mountKey(listening, { storage: window[own] });
      app.set(1);
      window[own].setItem("app.k", encoded(2));
      sendEvent({ key: null, storageArea: window[other] });
      expect([app.now.value, window[own].getItem("app.k")]).toEqual([1, encoded(2)]);
    });
  }

  fault("F3 an updater starts from what storage holds", ({ mountKey }) => {
    store(encoded(1));
    const app = mountKey();
    store(encoded(10));
    app.set((n) => n + 1);
    expect([app.now.value, stored()]).toEqual([11, encoded(11)]);
  });

  fault("F19 a stale seed is not migrated over a newer value", ({ mountKey, withSchemas, bootstrap }) => {
    const props = withSchemas({ 1: NUMBER, 2: NUMBER }, [[1, 2, (n) => n * 100]]);
    store(envelope(1, 1));
    const snapshot = bootstrap.recallMnemonic({
      namespace: "app",
      keys: [{ key: "k", defaultValue: 0 }],
      ...props,
    });
    store(envelope(2, 7));
    const app = mountKey({}, { ...props, bootstrap: snapshot });
    expect([app.now.value, stored()]).toEqual([7, envelope(2, 7)]);
  });
});

describe("failed writes", () => {
  for (const [cause, code] of [
    [quotaError(), "QUOTA"],
    [new Error("Broken"), "UNAVAILABLE"],
  ]) {
    fault(`F4 ${code} is logged, reported and shown`, ({ mountKey }) => {
      const [storage, onError] = [customStorage(), vi.fn()];
      const app = mountKey({}, { storage, onError });
      expect(app.now.status).toEqual({ state: "empty" });
      vi.spyOn(storage, "setItem").mockImplementationOnce(throwing(cause));
      app.set((n) => n + 1);
      expect(app.now).toMatchObject({
        value: 1,
        status: { state: "unsaved", error: { code, key: "k", cause } },
      });
      expect([onError.mock.calls, logged().length]).toEqual([[[app.now.status.error]], 1]);
      app.set(1);
      expect([app.now.status, storage.getItem("app.k")]).toEqual([{ state: "saved" }, encoded(1)]);
    });
  }

  fault("F4 a full storage is known by older Firefox's name too", ({ mountKey }) => {
    const setItem = throwing(new DOMException("Full", "NS_ERROR_DOM_QUOTA_REACHED"));
    mountKey({}, { storage: { ...customStorage(), setItem } }).set(1);
    expect(logged()).toEqual([expect.stringContaining("Storage quota exceeded")]);
  });

  fault("F4 unreadable text and a refused value are reported", ({ mount, useMnemonicKey, withSchemas }) => {
    store("corrupt");
    const onError = vi.fn();
    const useTwice = () =>
      [useMnemonicKey("k", { defaultValue: 0 }), useMnemonicKey("k", { defaultValue: 0 })][1];
    const app = mount(useTwice, { onError, strict: true, ...withSchemas({ 1: NUMBER }) });
    expect(app.now.status).toMatchObject({
      state: "unreadable",
      error: { cause: { code: "INVALID_ENVELOPE" } },
    });
    app.act(({ set }) => set(1));
    app.act(({ set }) => set("text"));
    expect(app.now.status).toMatchObject({ state: "saved", error: { cause: { code: "TYPE_MISMATCH" } } });
    expect(onError.mock.calls.map(([{ code }]) => code)).toEqual(["CORRUPT", "INVALID"]);
  });

  const unreadable = [
    ["undefined", undefined, {}, {}],
    ["undefined under a schema", undefined, { 1: {} }, {}],
    ["a Date as an object", new Date(0), { 1: { type: "object" } }, {}],
    ["what its codec cannot decode", "{", {}, { codec: { encode: String, decode: JSON.parse } }],
  ];
  for (const [name, value, schemas, options] of unreadable) {
    fault(`F9 ${name} is refused`, ({ mountKey, withSchemas }) => {
      store(envelope(1, { good: true }));
      const app = mountKey(options, withSchemas(schemas));
      app.set(value);
      expect([app.now.value, stored(), logged().length]).toEqual([
        { good: true },
        envelope(1, { good: true }),
        1,
      ]);
    });
  }
});

describe("versions", () => {
  const newer = envelope(3, [1, 2]);

  fault("F5 newer data outlives set and reset, but not remove", ({ mountKey, withSchemas }) => {
    store(newer);
    const app = mountKey({ defaultValue: [] }, withSchemas({ 1: ARRAY }, [], "strict"));
    expect(app.now.value).toEqual([]);
    app.set((items) => [...items, 9]);
    expect(stored()).toBe(newer);
    expect(app.now).toMatchObject({ value: [9], status: { state: "newer", error: { code: "NEWER" } } });
    app.act(({ reset }) => reset());
    expect([stored(), logged().length]).toEqual([newer, 1]);
    app.act(({ remove }) => remove());
    expect([stored(), app.now.status]).toEqual([null, { state: "empty" }]);
  });

  fault("F5 reconcile does not downgrade, and recovery deletes", (lib) => {
    store(newer);
    const options = { defaultValue: [], reconcile: (items) => [...new Set([...items, 3])] };
    const useBoth = () => ({ ...lib.useMnemonicKey("k", options), ...lib.useMnemonicRecovery() });
    const app = lib.mount(useBoth, lib.withSchemas({ 1: ARRAY }));
    expect([app.now.value, stored(), app.now.status.state]).toEqual([[1, 2, 3], newer, "newer"]);
    app.act(({ clearAll }) => clearAll());
    expect(stored()).toBeNull();
  });

  fault("F5 newer data that arrived unheard is safe too", ({ mountKey, withSchemas }) => {
    for (const props of [withSchemas({ 1: ARRAY }), inferring()]) {
      localStorage.clear();
      const app = mountKey({}, props);
      store(newer);
      app.set([]);
      expect(stored()).toBe(newer);
    }
  });

  const firstVersions = [
    ["a rule", "oops", { 1: NUMBER }],
    ["a rule and a string schema", "oops", { 0: { type: "string" }, 1: NUMBER }],
    ["a rule and an object schema", { length: 4 }, { 0: { type: "object" }, 1: NUMBER }],
  ];
  for (const [name, value, schemas] of firstVersions) {
    fault(`F6 a codec's text is decoded and migrated under ${name}`, ({ mountKey, withSchemas }) => {
      store(encoded(value));
      const app = mountKey({}, withSchemas(schemas, [[0, 1, (old) => old.length]]));
      expect([app.now.value, stored()]).toEqual([4, envelope(1, 4)]);
    });
  }

  test("F6 other version 0 data reads as before", () => {
    const read = (text, ...schemas) => {
      store(text);
      return ours.mountKey({}, ours.withSchemas(...schemas)).now.value;
    };
    expect(read(encoded("oops"), { 1: NUMBER })).toBe("oops");
    expect(read(envelope(0, '"quoted"'), { 0: { type: "string" } })).toBe('"quoted"');
    expect(read(envelope(0, "123"), { 0: { type: "string" }, 1: {} }, [[0, 1, Array.of]])).toEqual(["123"]);
  });

  fault("F7 a pinned hook stays at its version", ({ mountKey, withSchemas }) => {
    const rules = [
      [1, 2, (n) => n + 1],
      [2, 3, (n) => n * 100],
    ];
    const props = withSchemas({ 1: NUMBER, 2: NUMBER, 3: NUMBER }, rules);
    store(envelope(1, 1));
    const app = mountKey({ schema: { version: 2 } }, props);
    expect([app.now.value, stored()]).toEqual([2, envelope(2, 2)]);
    app.set(1);
    app.set((n) => n);
    expect([app.now.value, stored()]).toEqual([1, envelope(2, 1)]);
  });

  describe.each(["default", "strict"])("F7 in %s mode, a hook pinned to 1", (mode) => {
    const times100 = (n) => n * 100;
    function open({ mountKey, withSchemas }, versions = [1, 2]) {
      const schemas = Object.fromEntries(versions.map((version) => [version, NUMBER]));
      const rules = versions.slice(1).map((version) => [version - 1, version, times100]);
      return mountKey({ defaultValue: showError, schema: { version: 1 } }, withSchemas(schemas, rules, mode));
    }

    test("saves over what the original saved, and the original reads that", () => {
      const before = open(original);
      before.set(1);
      before.unmount();
      expect(stored()).toBe(envelope(2, 100));

      const app = open(ours);
      expect([app.now.value, app.now.status]).toEqual([100, { state: "saved" }]);
      app.set((n) => n + 1);
      expect([app.now.value, app.now.status, stored()]).toEqual([101, { state: "saved" }, envelope(1, 101)]);
      app.unmount();
      expect([open(original).now.value, logged()]).toEqual([10100, []]);
    });

    test("reads a version between the pin and the highest as the original does", () => {
      for (const lib of [original, ours]) {
        store(envelope(2, 7));
        const app = open(lib, [1, 2, 3]);
        expect([app.now.value, stored()]).toEqual([700, envelope(3, 700)]);
        app.unmount();
      }
    });

    test("still spares a version above the highest", () => {
      store(envelope(3, 7));
      const app = open(ours);
      app.set(5);
      expect([app.now.status.state, stored()]).toEqual(["newer", envelope(3, 7)]);
    });
  });

  test("F7 a pinned hook saves again after an unpinned one has migrated its write", () => {
    const { mount, useMnemonicKey, withSchemas } = ours;
    const useBoth = () => [useMnemonicKey("k", { schema: { version: 1 } }), useMnemonicKey("k", {})];
    const app = mount(useBoth, withSchemas({ 1: NUMBER, 2: NUMBER }, [[1, 2, (n) => n * 100]]));
    for (const n of [1, 2]) {
      app.act(([pinned]) => pinned.set(n));
      expect(stored()).toBe(envelope(2, n * 100));
    }
  });

  fault("F8 strict mode warns of a write that it cannot read", ({ mountKey, withSchemas }) => {
    vi.stubEnv("NODE_ENV", "development");
    const app = mountKey({ defaultValue: showError }, withSchemas({}, [], "strict"));
    app.set(2);
    app.set(1);
    expect([app.now.value, stored()]).toEqual(["SCHEMA_NOT_FOUND", encoded(1)]);
    expect(logged("warn")).toEqual([expect.stringContaining("strict mode")]);
  });
});

describe("autoschema", () => {
  for (const value of ["dark", "123"]) {
    fault(`F10 ${value} is still a string after a reload`, ({ mountKey }) => {
      mountKey({}, inferring()).set(value);
      const props = inferring();
      expect([mountKey({}, props).now.value, stored()]).toEqual([value, envelope(1, value)]);
      expect(props.schemaRegistry.schemas).toHaveLength(1);
    });
  }

  fault("F10 a first null blocks nothing", ({ mountKey }) => {
    const app = mountKey({}, inferring());
    for (const value of [null, "a", null]) {
      app.set(value);
      expect([app.now.value, stored()]).toEqual([value, envelope(1, value)]);
    }
  });

  fault("F10 a Set keeps its codec", ({ mountKey }) => {
    const codec = { encode: (set) => [...set].join(), decode: (text) => new Set(text.split(",")) };
    mountKey({ codec }, inferring()).set(new Set("ab"));
    expect(mountKey({ codec }, inferring()).now.value).toEqual(new Set("ab"));
  });

  for (const [first, later] of [
    [null, new Date(0)],
    [[], [new Date(0)]],
  ]) {
    fault(`F10 a codec still carries a Date after a first ${JSON.stringify(first)}`, ({ mountKey }) => {
      const revive = (_, part) => (typeof part === "string" ? new Date(part) : part);
      const codec = { encode: JSON.stringify, decode: (text) => JSON.parse(text, revive) };
      const app = mountKey({ codec }, inferring());
      app.set(first);
      app.set(later);
      expect([app.now.value, mountKey({ codec }, inferring()).now.value]).toEqual([later, later]);
    });
  }

  fault("F12 createSchemaRegistry serves it", ({ mountKey, createSchemaRegistry }) => {
    const registry = createSchemaRegistry();
    mountKey({}, inferring(registry)).set(1);
    expect([registry.getLatestSchema("k").schema, stored()]).toEqual([NUMBER, envelope(1, 1)]);
  });
});
