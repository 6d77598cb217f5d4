// @vitest-environment jsdom
// biome-ignore-all lint/correctness/noComponentHookFactories: each test mounts hooks of its own
import { act } from "@testing-library/react";
import { useEffect } from "react";
import { describe, expect, test, vi } from "vitest";
import {
  bareStorage,
  customStorage,
  describeBoth,
  encoded,
  fault,
  logged,
  ours,
  quotaError,
  sendEvent,
  showError,
  store,
  stored,
  throwing,
} from "../../../test/support/react-mnemonic.js";

const blocked = () => new DOMException("Denied", "SecurityError");

describeBoth("storage trouble", ({ mount, mountKey, useMnemonicRecovery }) => {
  test("a full storage keeps the old value, and is logged once until a write succeeds", () => {
    const storage = customStorage({ "app.k": encoded(1) });
    const app = mountKey({}, { storage });
    const setItem = vi.spyOn(storage, "setItem").mockImplementation(throwing(quotaError()));
    app.set(2);
    app.set((n) => n + 1);
    expect([app.now.value, storage.getItem("app.k")]).toEqual([3, encoded(1)]);
    expect(logged()).toEqual([expect.stringContaining('[Mnemonic] Storage quota exceeded writing key "k".')]);
    setItem.mockImplementationOnce(() => {});
    app.set(4);
    app.set(5);
    expect(logged()).toHaveLength(2);
  });

  test.each(["getItem", "setItem"])("a blocked %s leaves changes in memory, and is logged once", (method) => {
    const storage = { ...bareStorage(), setItem: throwing(blocked()), [method]: throwing(blocked()) };
    const app = mountKey({ defaultValue: showError }, { storage });
    app.set((text) => `${text}!`);
    app.set((text) => `${text}?`);
    expect(app.now.value).toBe("absent!?");
    expect(logged()).toEqual([expect.stringContaining("[Mnemonic] Storage access error (SecurityError):")]);
  });

  test("a blocked access is logged again after one has succeeded", () => {
    const storage = customStorage();
    const app = mountKey({}, { storage });
    const setItem = vi.spyOn(storage, "setItem");
    for (const value of [1, 2, 3]) {
      if (value !== 2) setItem.mockImplementationOnce(throwing(blocked()));
      app.set(value);
    }
    expect(logged()).toHaveLength(2);
  });

  test("any other failed read counts as absent, unlogged, and can still be removed", () => {
    const storage = customStorage({ "app.k": "x" });
    storage.getItem = throwing(new Error("Cannot decrypt"));
    const app = mountKey({ defaultValue: showError }, { storage });
    expect([app.now.value, logged()]).toEqual(["absent", []]);
    app.act(({ remove }) => remove());
    expect(storage.length).toBe(0);
  });

  test.each(["getItem", "setItem", "removeItem"])("a promise from %s ends the use of storage", (method) => {
    const storage = { ...bareStorage(), [method]: vi.fn(async () => null) };
    const app = mountKey({}, { storage });
    for (const value of [1, 2]) {
      app.act(({ remove }) => remove());
      app.set(value);
    }
    app.set((n) => n + 1);
    expect(app.now.value).toBe(3);
    expect(storage[method]).toHaveBeenCalledOnce();
    expect(logged()).toEqual([
      expect.stringContaining(`[Mnemonic] StorageLike.${method} returned a Promise.`),
    ]);
  });

  test("runs from memory where touching localStorage throws", () => {
    vi.spyOn(window, "localStorage", "get").mockImplementation(throwing(blocked()));
    const app = mountKey({ listenCrossTab: true });
    app.set(1);
    app.set((n) => n + 1);
    expect([app.now.value, logged()]).toEqual([2, []]);
    expect(mount(useMnemonicRecovery).now.canEnumerateKeys).toBe(false);
  });
});

describeBoth("outside changes", ({ mount, mountKey, useMnemonicKey }) => {
  const [deaf, listening] = [{ defaultValue: 0 }, { defaultValue: 0, listenCrossTab: true }];

  test("one listenCrossTab hook brings all hooks on its key along", () => {
    const app = mount(() => [useMnemonicKey("k", deaf), useMnemonicKey("k", listening)]);
    const unaware = mountKey();
    const values = () => [...app.now, unaware.now].map(({ value }) => value);
    store(encoded(1));
    sendEvent({ key: "app.other", newValue: encoded(1) });
    expect(values()).toEqual([0, 0, 0]);
    for (const key of ["app.k", null]) {
      store(encoded(1));
      sendEvent({ newValue: encoded(1) });
      expect(values()).toEqual([1, 1, 0]);
      localStorage.clear();
      sendEvent({ key, newValue: null });
      expect(values()).toEqual([0, 0, 0]);
    }
  });

  test("the storage listener lives as long as the hook", () => {
    const spies = [vi.spyOn(window, "addEventListener"), vi.spyOn(window, "removeEventListener")];
    const counts = () => spies.map((spy) => spy.mock.calls.filter(([type]) => type === "storage").length);
    mountKey();
    expect(counts()).toEqual([0, 0]);
    mountKey(listening).unmount();
    expect(counts()).toEqual([1, 1]);
  });

  test("a wrapper of localStorage hears its events", () => {
    const app = mountKey(listening, { storage: { ...bareStorage(), getItem: stored } });
    store(encoded(1));
    sendEvent({ newValue: encoded(1) });
    expect(app.now.value).toBe(1);
  });

  test("onExternalChange takes prefixed keys, and is subscribed once", () => {
    const storage = customStorage();
    const app = mount(() => [useMnemonicKey("a", deaf), useMnemonicKey("b", deaf)], { storage });
    const setItem = vi.spyOn(storage, "setItem");
    storage.texts.set("app.a", encoded(1)).set("app.b", encoded(2));
    const after = (keys) => {
      storage.announce(keys);
      return app.now.map(({ value }) => value);
    };
    expect([[], ["a"], ["app.a"], undefined].map(after)).toEqual([
      [0, 0],
      [0, 0],
      [1, 0],
      [1, 2],
    ]);
    const renders = app.renders.length;
    storage.announce();
    expect([app.renders.length, setItem.mock.calls, storage.listeners.size]).toEqual([renders, [], 1]);
    app.unmount();
    expect(storage.listeners.size).toBe(0);
  });

  test("an unused key is read again only at its next use", () => {
    const storage = customStorage();
    let key = "a";
    const app = mount(() => useMnemonicKey(key, deaf), { storage });
    key = "b";
    app.rerender();
    const getItem = vi.spyOn(storage, "getItem");
    storage.texts.set("app.a", encoded(1));
    storage.announce(["app.a"]);
    expect(getItem).not.toHaveBeenCalled();
    key = "a";
    app.rerender();
    expect(app.now.value).toBe(1);
  });

  test("a later outside change wins over an unsaved value", () => {
    const storage = Object.assign(customStorage(), { setItem: throwing(quotaError()) });
    const app = mountKey({}, { storage });
    app.set(1);
    storage.texts.set("app.k", encoded(2));
    storage.announce();
    expect(app.now.value).toBe(2);
  });
});

describeBoth("recovery", ({ mount, useMnemonicKey, useMnemonicRecovery }) => {
  test("clears keys, updates hooks and tells onRecover", () => {
    const texts = Object.fromEntries(["app.a", "app.b", "app.c", "apple.a"].map((key) => [key, encoded(1)]));
    const storage = customStorage(texts);
    const onRecover = vi.fn();
    const useBoth = () => ({
      ...useMnemonicRecovery({ onRecover }),
      ...useMnemonicKey("c", { defaultValue: 0 }),
    });
    const app = mount(useBoth, { storage });
    expect(app.now).toMatchObject({ namespace: "app", canEnumerateKeys: true, value: 1 });
    expect(app.now.listKeys()).toEqual(["a", "b", "c"]);
    app.act(({ clearKeys }) => expect(clearKeys(["a", "x", "a"])).toEqual(["a", "x"]));
    app.act(({ clearMatching }) => expect(clearMatching((key) => key === "b")).toEqual(["b"]));
    app.act(({ clearAll }) => expect(clearAll()).toEqual(["c"]));
    expect([app.now.value, [...storage.texts.keys()]]).toEqual([0, ["apple.a"]]);
    expect(onRecover.mock.calls.flat()).toEqual([
      { action: "clear-keys", namespace: "app", clearedKeys: ["a", "x"] },
      { action: "clear-matching", namespace: "app", clearedKeys: ["b"] },
      { action: "clear-all", namespace: "app", clearedKeys: ["c"] },
    ]);
  });

  test.each([{}, { length: 1 }, { key: () => "app.k" }])("needs both length and key: %o", (part) => {
    const { now } = mount(useMnemonicRecovery, { storage: { ...bareStorage(), ...part } });
    expect([now.canEnumerateKeys, now.listKeys(), now.clearKeys(["k"])]).toEqual([false, [], ["k"]]);
    for (const name of ["clearAll", "clearMatching"]) {
      expect(() => now[name](() => true)).toThrow(`${name} requires an enumerable storage backend.`);
    }
  });
});

describe("beyond the original", () => {
  fault("a page that returns from the back/forward cache reads again", (lib) => {
    const app = lib.mountKey({ listenCrossTab: true });
    store(encoded(1));
    act(() => void dispatchEvent(new PageTransitionEvent("pageshow", { persisted: true })));
    expect(app.now.value).toBe(1);
  });

  fault("nothing is written over an entry that cannot be read", (lib) => {
    const storage = customStorage({ "app.k": encoded(7) });
    const getItem = vi.spyOn(storage, "getItem").mockImplementation(throwing(blocked()));
    const app = lib.mountKey({}, { storage });
    const first = app.now.status;
    app.set(1);
    expect(storage.texts.get("app.k")).toBe(encoded(7));
    expect([first.state, first.error.code, app.now.status.state]).toEqual([
      "unreadable",
      "UNAVAILABLE",
      "unsaved",
    ]);
    getItem.mockRestore();
    app.set((n) => n + 1);
    expect([app.now.status, storage.texts.get("app.k")]).toEqual([{ state: "saved" }, encoded(8)]);
  });

  fault("an unsaved value outlives news of no change", (lib) => {
    const storage = Object.assign(customStorage({ "app.k": encoded(1) }), {
      setItem: throwing(quotaError()),
    });
    const app = lib.mountKey({}, { storage });
    app.set(2);
    storage.announce();
    expect(app.now.value).toBe(2);
  });

  test("an effect that keeps setting an unsaveable value comes to rest", () => {
    const storage = { ...bareStorage(), setItem: throwing(quotaError()) };
    const app = ours.mount(
      () => {
        const key = ours.useMnemonicKey("k", { defaultValue: 0 });
        useEffect(() => key.set(1));
      },
      { storage },
    );
    expect(app.renders).toHaveLength(2);
  });
});
