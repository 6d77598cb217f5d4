// @vitest-environment jsdom
import * as library from "holdfast/compat/synced-web-settings";
import { describe, expect, test, vi } from "vitest";
import {
  dump,
  fail,
  fillStorage,
  fixturesOf,
  fromOtherTab,
  INHERITED,
  seed,
  silence,
  tidyAfterEach,
} from "../../../test/support/drop-ins.js";

const { SettingsRespository, StoredBigint, StoredBoolean, StoredJson, StoredNumber, StoredString } = library;

tidyAfterEach();

const open = (callbacks = [], storage = localStorage) =>
  new SettingsRespository({
    storage,
    prefix: "p:",
    settings: {
      size: { type: StoredNumber, defaultValue: 7, callbacks },
      box: { type: StoredJson, defaultValue: { list: [1] } },
    },
  });

function openFixture({ open: { prefix, settings } }) {
  const defined = Object.entries(settings).map(([name, item]) => [
    name,
    { ...item, type: Reflect.get(library, item.type) },
  ]);
  return new SettingsRespository({ storage: localStorage, prefix, settings: Object.fromEntries(defined) });
}

describe.each(fixturesOf("synced-web-settings"))("the original's bytes: $name", (fixture) => {
  test("open", () => {
    seed(fixture.stored);
    expect({ ...openFixture(fixture).settings }).toEqual(fixture.wanted);
    expect(dump()).toEqual(fixture.stored);
  });

  if (/defaults write|delete|foreign/.test(fixture.name)) return;
  test("are what we write", () => {
    Object.assign(openFixture(fixture).settings, fixture.wanted, fixture.stored.d && { d: Number.NaN });
    expect(dump()).toEqual(fixture.stored);
  });
});

describe("settings", () => {
  test("look like an object", () => {
    const { settings } = open();
    expect(Object.keys(settings)).toEqual(["size", "box"]);
    expect(["size" in settings, "other" in settings]).toEqual([true, false]);
    expect(JSON.stringify(settings)).toBe('{"size":7,"box":{"list":[1]}}');
  });

  test("give undefined for then, symbols and unknown names", async () => {
    const { settings } = open();
    for (const name of ["then", Symbol.iterator, "other", ...INHERITED])
      expect(settings[name]).toBeUndefined();
    expect(await settings).toBe(settings);
  });

  test("read another tab's write, and do not announce it", () => {
    const listener = vi.fn();
    const { settings, subscriptions } = open([listener]);
    subscriptions.subscribe("size", listener);
    fromOtherTab("p:size", "3");
    expect(settings.size).toBe(3);
    expect(listener).not.toHaveBeenCalled();
  });

  test("take a storage whose getItem gives undefined", () => {
    const texts = new Map();
    const storage = {
      getItem: (key) => texts.get(key),
      setItem: (key, text) => texts.set(key, text),
      removeItem: (key) => texts.delete(key),
    };
    const { settings } = open([], storage);
    settings.size++;
    expect([...texts]).toEqual([["p:size", "8"]]);
  });

  test("leave an unknown name's key alone", () => {
    seed({ "p:other": "kept" });
    const { settings } = open();
    delete settings.other;
    expect(() => Object.assign(settings, { other: 1 })).toThrow('no setting named "other"');
    expect(dump()).toEqual({ "p:other": "kept" });
  });

  test.each([{}, { "p:box": "{" }])("give a copy of a JSON default, with %j stored", (stored) => {
    seed(stored);
    const { settings } = open();
    settings.box.list.push(2);
    expect(settings.box).toEqual({ list: [1] });
  });

  test.each(INHERITED)("may be named %s", (name) => {
    const definition = { [name]: { type: StoredString, defaultValue: "a" } };
    const { settings, subscriptions } = new SettingsRespository({
      storage: localStorage,
      settings: definition,
    });
    const listener = vi.fn();
    subscriptions.batchSubscribe({ [name]: listener });
    settings[name] += "b";
    expect([settings[name], localStorage.getItem(name), listener.mock.calls]).toEqual(["ab", "ab", [["ab"]]]);
  });

  test("name a wrong definition", () => {
    const settings = { size: { defaultValue: 1 } };
    expect(() => new SettingsRespository({ storage: localStorage, settings })).toThrow('"size" needs a type');
    expect(() => new SettingsRespository({ storage: {}, settings: {} })).toThrow("getItem");
  });
});

describe("listeners", () => {
  test("run after the write: callbacks, then subscribers, even for an unchanged value", () => {
    const heard = [];
    const hear = (who) => (value) => heard.push([who, value, localStorage.getItem("p:size")]);
    const { settings, subscriptions } = open([hear("callback")]);
    subscriptions.subscribe("size", hear("first"));
    subscriptions.subscribe("size", hear("second"));
    const all = (value, text) => ["callback", "first", "second"].map((who) => [who, value, text]);
    settings.size = 1;
    settings.size = 1;
    settings.size = null;
    delete settings.size;
    expect(heard).toEqual([...all(1, "1"), ...all(1, "1"), ...all(null, "7"), ...all(undefined, null)]);
  });

  test("hear nothing of a write that fails", () => {
    const listener = vi.fn();
    const { settings, subscriptions } = open([listener]);
    subscriptions.subscribe("box", listener);
    const cycle = {};
    cycle.self = cycle;
    for (const box of [cycle, { n: 1n }, () => {}])
      expect(() => Object.assign(settings, { box })).toThrow(TypeError);
    expect(dump()).toEqual({});
    fillStorage();
    expect(() => Object.assign(settings, { size: 1 })).toThrow(/quota/);
    expect(listener).not.toHaveBeenCalled();
  });

  test("are not silenced by one that throws", () => {
    const error = silence("error");
    const listener = vi.fn();
    const { settings, subscriptions } = open([fail, listener]);
    subscriptions.subscribe("size", fail);
    subscriptions.subscribe("size", listener);
    settings.size = 1;
    expect([listener.mock.calls.length, error.mock.calls.length]).toEqual([2, 2]);
  });

  test("of a batch are cancelled together", () => {
    const manager = new library.SubscriptionManager();
    const listener = vi.fn();
    const cancel = manager.batchSubscribe({ a: listener, b: listener, c: undefined });
    const notifyAll = () => [..."abc"].map((name) => manager.notifySubscribers(name, name));
    notifyAll();
    cancel();
    notifyAll();
    expect(listener.mock.calls).toEqual([["a"], ["b"]]);
  });

  test("are safe from a cancel that dates from before clear()", () => {
    const manager = new library.SubscriptionManager();
    const listener = vi.fn();
    const cancel = manager.subscribe("a", listener);
    manager.clear();
    manager.notifySubscribers("a", 1);
    manager.subscribe("a", listener);
    cancel();
    manager.notifySubscribers("a", 2);
    expect(listener.mock.calls).toEqual([[2]]);
  });
});

describe("types of setting", () => {
  test("a boolean is written by truthiness", () => {
    expect([1, "", "no"].map((value) => new StoredBoolean(false).encode(value))).toEqual([
      "true",
      "false",
      "true",
    ]);
  });

  test("blank bigint text gives the default", () => {
    expect(["", " ", "0", "-0x"].map((text) => new StoredBigint(5n).decode(text))).toEqual([5n, 5n, 0n, 5n]);
  });

  test("a JSON default may be undefined, and a stored null is null", () => {
    const setting = new StoredJson(undefined);
    expect([setting.decode(setting.encode(null)), setting.decode("null")]).toEqual([undefined, null]);
  });

  test("a subclass supplies its own bytes", () => {
    class StoredList extends library.StoredSetting {
      _encode(value) {
        return value.join("|");
      }
      _decode(text) {
        return text ? text.split("|") : this._defaultValue;
      }
    }
    const listener = vi.fn();
    const setting = new StoredList(["a", "b"], [listener]);
    expect([setting.encode(["c"]), setting.encode(null)]).toEqual(["c", "a|b"]);
    expect(["c|d", "", undefined].map((text) => setting.decode(text).join())).toEqual(["c,d", "a,b", "a,b"]);
    setting.handleChange(["e"]);
    expect(listener.mock.calls).toEqual([[["e"]]]);
  });
});
