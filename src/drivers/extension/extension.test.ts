// What takes too long in a browser, or needs an older one. The rest is in test/browser/extension.test.ts.
import { afterEach, beforeEach, expect, test, vi } from "vitest";

function fakeArea() {
  const items = {};
  const writtenAt: number[] = [];
  return {
    items,
    writtenAt,
    get: async () => ({ ...items }),
    async set(more) {
      writtenAt.push(Date.now());
      Object.assign(items, more);
    },
    async remove(names) {
      for (const name of names) delete items[name];
    },
  };
}

const event = () => ({ addListener: vi.fn(), removeListener: vi.fn() });
let storage;
let port;

/** As a part of the extension that has just started. */
async function start(options?) {
  vi.resetModules();
  return (await import("./index.js")).extensionDriver(options);
}

beforeEach(() => {
  vi.useFakeTimers();
  storage = { local: fakeArea(), session: fakeArea(), sync: fakeArea(), onChanged: event() };
  port = { postMessage() {}, disconnect: vi.fn(), onMessage: event(), onDisconnect: event() };
  vi.stubGlobal("chrome", {
    storage,
    runtime: { id: "a", getURL: () => "extension://a/", connect: () => port },
  });
  vi.stubGlobal("location", { href: "extension://a/worker.js" });
  vi.stubGlobal("navigator", { locks: { request: async (_, task) => task(await null) } });
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

async function settled(answer) {
  await vi.runAllTimersAsync();
  return answer;
}

test("an hour of writes to sync stays within both rates, however often the worker starts", async () => {
  const times = storage.sync.writtenAt;
  while (times.length < 2000) {
    const driver = await start({ area: "sync" });
    for (let round = 0; round < 200; round++) await settled(driver.set("a", `${times.length}`));
  }
  const mostWithin = (span) =>
    Math.max(...times.map((from) => times.filter((time) => time >= from && time <= from + span).length));
  expect([mostWithin(0), mostWithin(60_000), mostWithin(3_600_000)]).toEqual([60, 88, 1774]);
});

test("neither a clock that was set back nor a full session holds up sync", async () => {
  const driver = await start({ area: "sync" });
  const began = Date.now();
  storage.session.items["holdfast#pace"] = began + 86_400_000;
  await settled(driver.set("a", "1"));
  expect(Date.now() - began).toBe(2100);
  storage.session.set = () => Promise.reject(new Error("Session storage quota bytes exceeded"));
  await settled(driver.set("a", "2"));
  expect(storage.sync.items).toEqual({ "holdfast:a": "2" });
});

test("a port that only the extension's own listener holds open gives UNAVAILABLE", async () => {
  vi.stubGlobal("window", {});
  vi.stubGlobal("location", { href: "https://site.example/" });
  const failure = (await start()).set("a", "1").catch((error) => error);
  expect(await settled(failure)).toMatchObject({
    code: "UNAVAILABLE",
    message: expect.stringContaining("serveExtension()"),
  });
  expect(port.disconnect).toHaveBeenCalled();
});

test("a page keeps the worker running only while it shows and is watched", async () => {
  const document = { hidden: false };
  vi.stubGlobal("window", { addEventListener() {} });
  vi.stubGlobal("document", document);
  vi.stubGlobal("BroadcastChannel", class {});
  const requests = vi.spyOn(port, "postMessage");
  const stop = (await start()).watch(() => {});
  await vi.advanceTimersByTimeAsync(60_000);
  expect(requests).toHaveBeenCalledTimes(4);
  document.hidden = true;
  await vi.advanceTimersByTimeAsync(60_000);
  document.hidden = false;
  stop();
  await vi.advanceTimersByTimeAsync(60_000);
  expect(requests).toHaveBeenCalledTimes(4);
});

test("golden items and notes open, and are listed with no getKeys()", async () => {
  Object.assign(storage.local.items, {
    theirs: "x",
    "holdfast#pass": "x",
    "holdfast:plain": "a",
    "holdfast:foreign": { a: 1 },
    "holdfast#note:added": "0 b c",
    "holdfast:replaced": "a",
    "holdfast#note:replaced": "0,-468965076 b",
    "holdfast:stale": "z",
    "holdfast#note:stale": "-468965076 b",
    "holdfast:removed": "a",
    "holdfast#note:removed": "*",
  });
  const driver = await start();
  expect((await driver.keys()).sort()).toEqual(["added", "foreign", "plain", "replaced", "stale"]);
  expect(await driver.get("foreign")).toBe('{"a":1}');
  expect(storage.local.items).toEqual({
    theirs: "x",
    "holdfast#pass": "x",
    "holdfast:plain": "a",
    "holdfast:foreign": { a: 1 },
    "holdfast:added": "b c",
    "holdfast:replaced": "b",
    "holdfast:stale": "z",
  });
});

test("watch() tells only of our items that have changed, in its own area", async () => {
  const listener = vi.fn();
  (await start()).watch(listener);
  const [[tell]] = storage.onChanged.addListener.mock.calls;
  const changed = { oldValue: "1", newValue: "2" };
  tell(
    { "holdfast:a": changed, "holdfast:same": { oldValue: "1", newValue: "1" }, theirs: changed },
    "local",
  );
  tell({ "holdfast:b": changed }, "sync");
  expect(listener.mock.calls).toEqual([["a"]]);
});

test("managed is refused", async () => {
  await expect(start({ area: "managed" })).rejects.toThrow('"local", "session" or "sync"');
});
