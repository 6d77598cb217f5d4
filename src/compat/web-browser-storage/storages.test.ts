// @vitest-environment jsdom
import { CachedStorage, LocalStorage, MemoryStorage } from "holdfast/compat/web-browser-storage";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { TestTabStatusWatcher } from "web-browser-tab/status-watcher";
import { TestTimer } from "web-browser-timer";
import {
  blockStorage,
  dump,
  fail,
  fillStorage,
  fixturesOf,
  fromOtherTab,
  INHERITED,
  readAll,
  seed,
  silence,
  tidyAfterEach,
} from "../../../test/support/drop-ins.js";

tidyAfterEach();

function holdingEverything() {
  const tabStatusWatcher = new TestTabStatusWatcher();
  const options = { tabStatusWatcher, timer: new TestTimer(), flushDelay: 1, cachedKeys: ["*"] };
  const cached = new CachedStorage({ storage: new MemoryStorage(), ...options });
  cached.start();
  tabStatusWatcher.setActive(true);
  return cached;
}

function listen(storage) {
  const changes = [];
  onTestFinished(storage.onExternalChange((change) => changes.push(change)));
  return changes;
}

test.each(fixturesOf("web-browser-storage"))(
  "opens the original's bytes, and writes the same: $name",
  (fixture) => {
    silence("error");
    seed(fixture.stored);
    const storage = new LocalStorage();
    expect(readAll(fixture, (key) => storage.get(key))).toStrictEqual(fixture.wanted);
    if (fixture.name === "not JSON") return;
    localStorage.clear();
    for (const key of Object.keys(fixture.stored)) storage.set(key, fixture.wanted[key]);
    expect(dump()).toEqual(fixture.stored);
  },
);

describe.each([
  ["LocalStorage", () => new LocalStorage()],
  ["MemoryStorage", () => new MemoryStorage()],
  ["CachedStorage", holdingEverything],
])("%s", (_, create) => {
  test.each(["key", ...INHERITED])("stores, sizes and deletes %s", (key) => {
    const storage = create();
    const changes = listen(storage);
    const facts = () => [storage.get(key), storage.has(key), storage.keys(), storage.getRecordSize(key)];
    for (const remove of [() => storage.delete(key), () => storage.set(key, undefined)]) {
      expect(facts()).toEqual([null, false, [], 0]);
      storage.set(key, { a: "b" });
      expect(facts()).toEqual([{ a: "b" }, true, [key], 18 + 2 * key.length]);
      remove();
    }
    expect([facts(), changes]).toEqual([[null, false, [], 0], []]);
  });

  test("has a stored null, and gives a Date as text", () => {
    const storage = create();
    storage.set("none", null);
    storage.set("at", new Date(0));
    expect([storage.has("none"), storage.get("at")]).toEqual([true, "1970-01-01T00:00:00.000Z"]);
  });

  test("keeps a snapshot, and refuses what has no JSON", () => {
    const storage = create();
    const list = [1];
    storage.set("a", list);
    list.push(2);
    storage.get("a").push(3);
    for (const value of [1n, () => {}]) expect(() => storage.set("a", value)).toThrow(TypeError);
    expect(storage.get("a")).toEqual([1]);
  });
});

describe("LocalStorage", () => {
  test.each([
    new DOMException("full", "QuotaExceededError"),
    new DOMException("full", "NS_ERROR_DOM_QUOTA_REACHED"),
    Object.defineProperty(new DOMException("full", "Old"), "code", { value: 22 }),
    Object.defineProperty(new DOMException("full", "Old"), "code", { value: 1014 }),
  ])("gives $name with code $code to onFull, or throws it", (error) => {
    vi.spyOn(Storage.prototype, "setItem").mockImplementation(() => {
      throw error;
    });
    const onFull = vi.fn();
    new LocalStorage({ onFull }).set("a", 1);
    expect(onFull.mock.calls).toEqual([[{ error }]]);
    expect(() => new LocalStorage().set("a", 1)).toThrow("full");
  });

  test("throws other errors", () => {
    blockStorage();
    const storage = new LocalStorage({ onFull() {} });
    expect(() => storage.set("a", 1)).toThrow("denied");
  });

  test("reports text that is not JSON, and keeps it", () => {
    const error = silence("error");
    seed({ bad: "plain" });
    const storage = new LocalStorage();
    expect([storage.get("bad"), storage.has("bad"), error.mock.calls.length]).toEqual([null, true, 1]);
  });

  test("logs", () => {
    const log = vi.fn();
    const storage = new LocalStorage({ log });
    storage.set("a", 1);
    storage.get("a");
    storage.delete("a");
    expect(log.mock.calls).toEqual([
      ["write", { key: "a", value: 1 }],
      ["read", { key: "a" }],
      ["delete", { key: "a" }],
    ]);
  });

  test("hears other tabs' localStorage, past a listener that throws, until stopped", () => {
    silence("error");
    const storage = new LocalStorage();
    onTestFinished(storage.onExternalChange(fail));
    const stopped = vi.fn();
    storage.onExternalChange(stopped)();
    const changes = listen(storage);
    for (const text of ["[1]", "plain", null]) fromOtherTab("a", text);
    fromOtherTab("a", "1", sessionStorage);
    fromOtherTab(null);
    expect(changes).toStrictEqual([
      { key: "a", value: [1], prevValue: null },
      { key: "a", value: undefined, prevValue: [1] },
      { key: "a", value: null, prevValue: undefined },
      { key: null, value: null, prevValue: null },
    ]);
    expect(stopped).not.toHaveBeenCalled();
  });

  test("is available when writable or full, but not when blocked or without any room", () => {
    expect([LocalStorage.isAvailable(), dump()]).toEqual([true, {}]);
    fillStorage();
    expect(LocalStorage.isAvailable()).toBe(true);
    vi.spyOn(Storage.prototype, "length", "get").mockReturnValue(0);
    expect(LocalStorage.isAvailable()).toBe(false);
    blockStorage();
    expect(LocalStorage.isAvailable()).toBe(false);
  });
});

describe("MemoryStorage", () => {
  test.each(["stringifyStoredValues", "emulateSerialize"])(
    "keeps values as they are with %s off",
    (option) => {
      const parent = new MemoryStorage({ [option]: false });
      const at = new Date(0);
      parent.createSharedInstance("a").set("at", at);
      expect([parent.get("at") === at, parent.getRecordSize("at"), MemoryStorage.isAvailable()]).toEqual([
        true,
        56,
        true,
      ]);
    },
  );

  test("replaces its data for all instances, without events", () => {
    const parent = new MemoryStorage();
    const [a, b] = ["a", "b"].map((id) => parent.createSharedInstance(id));
    a.set("old", 1);
    const changes = listen(b);
    a.setData({ ["__proto__"]: 2 });
    expect([Object.entries(b.getData()), changes]).toEqual([[["__proto__", 2]], []]);
  });

  test("notifies instances with other ids at once, even of no change, and leaves the parent out", () => {
    const parent = new MemoryStorage();
    expect(() => parent.createSharedInstance()).toThrow("needs an id");
    const [a, twin, b] = ["a", "a", "b"].map((id) => parent.createSharedInstance(id));
    const heard = [parent, a, twin, b].map(listen);
    parent.set("k", 1);
    a.set("k", 1);
    a.delete("k");
    a.delete("k");
    const changes = [
      [1, 1],
      [null, 1],
      [null, null],
    ].map(([value, prevValue]) => ({ key: "k", value, prevValue }));
    expect(heard).toEqual([[], [], [], changes]);
  });

  test("stops one listener on one instance only, and goes on past one that throws", () => {
    silence("error");
    const parent = new MemoryStorage();
    const [a, b, c] = ["a", "b", "c"].map((id) => parent.createSharedInstance(id));
    const listener = vi.fn();
    b.onExternalChange(fail);
    const stop = b.onExternalChange(listener);
    c.onExternalChange(listener);
    stop();
    a.set("k", 1);
    expect(listener).toHaveBeenCalledOnce();
  });
});
