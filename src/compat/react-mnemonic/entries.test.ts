// @vitest-environment jsdom
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own

import { expect, test, vi } from "vitest";
import {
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
import { adoptFrom } from "../../features/schema/index.js";
import { createStore } from "../../index.js";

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

test("a native key takes over a value of an older version, and leaves an unreadable one", async () => {
  const { schemaRegistry } = ours.withSchemas({ 1: {}, 2: {} }, [[1, 2, (n) => n * 100]]);
  const keys = [{ key: "k", defaultValue: (error) => throwing(error)() }];
  const parse = () => ours.bootstrap.recallMnemonic({ namespace: "app", keys, schemaRegistry }).values.k;
  const adopt = (name) =>
    createStore("app", { onError() {} }).key(name, { default: 0, adopt: adoptFrom("app.k", { parse }) });
  store("corrupt");
  expect([adopt("first").status().state, stored()]).toEqual(["unreadable", "corrupt"]);
  store(envelope(1, 2));
  expect(adopt("k").get()).toBe(200);
  await expect.poll(stored).toBeNull();
});
