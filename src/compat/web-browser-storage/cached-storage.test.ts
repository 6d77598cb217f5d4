// @vitest-environment jsdom
import * as library from "holdfast/compat/web-browser-storage";
import { CachedStorage } from "holdfast/compat/web-browser-storage/cache";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { TestTabStatusWatcher } from "web-browser-tab/status-watcher";
import { TestTimer } from "web-browser-timer";
import { dump, fromOtherTab, QUOTA, seed, tidyAfterEach } from "../../../test/support/drop-ins.js";

const { LocalStorage, MemoryStorage } = library;

tidyAfterEach();

function start(options = {}) {
  const [watcher, timer] = [new TestTabStatusWatcher(), new TestTimer()];
  const cached = new CachedStorage({
    storage: new LocalStorage(),
    flushDelay: 100,
    cachedKeys: ["k*"],
    tabStatusWatcher: watcher,
    timer,
    ...options,
  });
  cached.start();
  watcher.setActive(true);
  onTestFinished(() => {
    for (const key of cached.keys()) cached.delete(key);
    try {
      cached.stop();
    } catch {
      // The test stopped it.
    }
  });
  return { cached, watcher, timer };
}

test("the subpath gives the same class, which needs a storage and a delay", () => {
  expect(CachedStorage).toBe(library.CachedStorage);
  expect(() => new CachedStorage({ storage: new MemoryStorage() })).toThrow("needs a flushDelay");
  expect(() => new CachedStorage({ flushDelay: 1 })).toThrow("needs a storage");
});

test("starts and stops in turn, with its watcher", () => {
  const { cached, watcher } = start();
  const spies = [vi.spyOn(watcher, "stop"), vi.spyOn(watcher, "start")];
  expect(() => cached.start()).toThrow("started already");
  cached.stop();
  expect(() => cached.stop()).toThrow("not started");
  cached.start();
  for (const spy of spies) expect(spy).toHaveBeenCalledOnce();
});

describe("a write", () => {
  test("is held only for a matching key, in an active tab, while started", () => {
    const { cached, watcher } = start();
    cached.cacheKey("exact");
    for (const key of ["k", "key", "exact", "exactly"]) cached.set(key, 1);
    expect(Object.keys(dump())).toEqual(["exactly"]);
    watcher.setActive(false);
    cached.set("k", 2);
    expect(dump().k).toBe("2");
    watcher.setActive(true);
    cached.stop();
    vi.spyOn(watcher, "isActive").mockReturnValue(true);
    cached.set("k", 3);
    expect(dump().k).toBe("3");
  });

  test("is matched by matchesPattern if given; otherwise an inner * is refused at once", () => {
    expect(() => start().cached.cacheKey("a*b")).toThrow('"a*b"');
    const { cached } = start({
      cachedKeys: ["^a*b$"],
      matchesPattern: (key, pattern) => RegExp(pattern).test(key),
    });
    for (const key of ["aab", "k"]) cached.set(key, 1);
    expect(dump()).toEqual({ k: "1" });
  });

  test.each(["delete", "set"])("is undone in both places by %s(key)", (method) => {
    seed({ k: "0" });
    const { cached } = start();
    cached.set("k", 1);
    expect(cached.keys()).toEqual(["k"]);
    cached[method]("k");
    expect([cached.has("k"), dump()]).toEqual([false, {}]);
    cached.flush();
    expect(dump()).toEqual({});
  });

  test("keeps a Date over a storage that does not stringify", () => {
    const storage = new MemoryStorage({ stringifyStoredValues: false });
    const { cached } = start({ storage });
    const at = new Date(0);
    cached.set("k", at);
    expect(cached.get("k")).toBe(at);
    cached.flush();
    expect(storage.get("k")).toBe(at);
  });

  test("is logged", () => {
    const log = vi.fn();
    const { cached } = start({ log });
    cached.set("k", 1);
    cached.get("k");
    cached.stop();
    expect(log.mock.calls.map(([event]) => event)).toEqual([
      "start",
      "write (cache)",
      "read (cache)",
      "stop",
      "flush",
    ]);
  });
});

describe("all that is held is written", () => {
  test.each([
    ["by flush()", ({ cached }) => cached.flush()],
    ["by stop()", ({ cached }) => cached.stop()],
    ["when the tab turns inactive", ({ watcher }) => watcher.setActive(false)],
    ["by the timer's next()", ({ timer }) => timer.next()],
    ["by the timer's fastForwardToLast()", ({ timer }) => timer.fastForwardToLast()],
  ])("%s", async (_, trigger) => {
    const parts = start();
    parts.cached.set("k1", 1);
    parts.cached.set("k2", 2);
    await trigger(parts);
    expect(dump()).toEqual({ k1: "1", k2: "2" });
  });

  test("flushDelay after the first held write, each time", async () => {
    const { cached, timer } = start();
    cached.set("k", 0);
    await timer.fastForward(50);
    cached.flush();
    for (const round of [1, 2]) {
      cached.set("k", -1);
      await timer.fastForward(99);
      cached.set("k", round);
      expect(dump().k).toBe(`${round - 1}`);
      await timer.fastForward(1);
      expect(dump().k).toBe(`${round}`);
    }
  });

  test("past a value that does not fit, which throws and waits for room", () => {
    seed({ ballast: "x".repeat(QUOTA - 100) });
    const { cached } = start();
    cached.set("k1", "x".repeat(200));
    cached.set("k2", 2);
    expect(() => cached.stop()).toThrow(/quota/);
    expect([Object.keys(dump()), cached.get("k1").length]).toEqual([["ballast", "k2"], 200]);
    cached.delete("ballast");
    cached.start();
    cached.flush();
    expect(Object.keys(dump())).toEqual(["k2", "k1"]);
  });
});

describe("an outside change to a held key", () => {
  const merge = (key, held, outside) => [key, held, outside];

  test("is merged, and everything is flushed", () => {
    const { cached } = start({ merge });
    const heard = vi.fn();
    onTestFinished(cached.onExternalChange(heard));
    cached.set("k", 1);
    cached.set("k2", 5);
    fromOtherTab("k3", "0");
    expect(dump()).toEqual({ k3: "0" });
    fromOtherTab("k", "2");
    expect(dump()).toEqual({ k: '["k",1,2]', k2: "5", k3: "0" });
    expect(heard).toHaveBeenLastCalledWith({ key: "k", value: 2, prevValue: null });
  });

  test.each([
    ["with no merge", {}, "k", "2", { k: "2" }],
    ["that deletes", { merge }, "k", null, {}],
    ["that is not JSON", { merge }, "k", "plain", { k: "plain" }],
    ["that clears", { merge }, null, null, {}],
  ])("%s drops the held value", (_, options, key, text, stored) => {
    const { cached } = start(options);
    cached.set("k", 1);
    fromOtherTab(key, text);
    cached.flush();
    expect(dump()).toEqual(stored);
  });

  test("settles between two caches that both merge", () => {
    const parent = new MemoryStorage();
    const union = (_, held, outside) => [...new Set([...held, ...outside])].sort();
    const [a, b] = ["a", "b"].map(
      (id) => start({ storage: parent.createSharedInstance(id), merge: union }).cached,
    );
    a.set("k", [1]);
    b.set("k", [2]);
    a.flush();
    expect([a.get("k"), b.get("k"), parent.get("k")]).toEqual([
      [1, 2],
      [1, 2],
      [1, 2],
    ]);
  });
});

describe("by default", () => {
  function startPlain(hasFocus, flushDelay = 100) {
    vi.useFakeTimers();
    vi.spyOn(document, "hasFocus").mockReturnValue(hasFocus);
    const storage = new MemoryStorage();
    return {
      storage,
      cached: start({ storage, flushDelay, tabStatusWatcher: undefined, timer: undefined }).cached,
    };
  }
  const send = (type) => (type === "visibilitychange" ? document : window).dispatchEvent(new Event(type));

  test.each([
    ["focus", "blur"],
    ["pageshow", "pagehide"],
    ["focus", "visibilitychange"],
  ])("the tab is active from %s to %s", (activate, deactivate) => {
    const { cached, storage } = startPlain(false);
    cached.set("k", 1);
    send(activate);
    cached.set("k", 2);
    const visibility = vi.spyOn(document, "visibilityState", "get").mockReturnValue("visible");
    send("visibilitychange");
    expect(storage.get("k")).toBe(1);
    visibility.mockReturnValue("hidden");
    send(deactivate);
    expect(storage.get("k")).toBe(2);
  });

  test("a focused tab is active, and the delay is capped", () => {
    const { cached, storage } = startPlain(true, Infinity);
    cached.set("k", 1);
    vi.advanceTimersByTime(2 ** 31 - 2);
    expect(storage.has("k")).toBe(false);
    vi.advanceTimersByTime(1);
    expect(storage.get("k")).toBe(1);
  });
});

test("flush works detached, and a subclass's own is the one that runs", () => {
  const flushed = vi.fn();
  class Counted extends CachedStorage {
    flush() {
      super.flush();
      flushed(dump());
    }
  }
  const tabStatusWatcher = new TestTabStatusWatcher();
  const options = { storage: new LocalStorage(), flushDelay: 100, cachedKeys: ["k"], timer: new TestTimer() };
  const cached = new Counted({ ...options, tabStatusWatcher });
  cached.start();
  tabStatusWatcher.setActive(true);
  cached.set("k", 1);
  const { flush } = cached;
  flush();
  cached.set("k", 2);
  tabStatusWatcher.setActive(false);
  expect(flushed.mock.calls).toEqual([[{ k: "1" }], [{ k: "2" }]]);
});
