// What the driver makes of each answer, and when it asks again. The server is canned and the clock is fake.
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { httpDriver } from "holdfast/remote";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { entry } from "../../../test/support/store.js";

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal("window", new EventTarget());
  vi.stubGlobal("document", { visibilityState: "visible" });
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

const pass = vi.advanceTimersByTimeAsync;
const ours = (body?, { status = body ? 200 : 204, headers = {} } = {}) =>
  new Response(body && JSON.stringify(body), { status, headers: { "holdfast-user": "ada", ...headers } });
const failure = (status, headers = {}) => new Response("<h1>Sorry</h1>", { status, headers });

/** A server that holds nothing, and takes every write. */
function empty(url, { body }) {
  if (url.includes("?write")) return ours({ outcomes: [{ status: 204, version: "1" }] });
  if (url.includes("?recall")) return ours({ versions: [] });
  if (url.includes("since")) return ours();
  return ours({
    clock: 1,
    entries: JSON.parse(body).keys.map((key) => ({ key, version: null, text: null })),
  });
}
const forWrites = (answer) => (url, init) => (url.includes("?write") ? answer() : empty(url, init));

function setUp(answer, options = {}) {
  const fetch = vi.fn(async (url, init) => answer(url, init));
  // Drivers with one url would tell each other of their writes.
  return { fetch, driver: httpDriver({ url: `https://app.test/${crypto.randomUUID()}`, fetch, ...options }) };
}

async function errorOf(call): Promise<any> {
  const caught = call.then(
    () => "no error",
    (error) => error,
  );
  await pass(200_000);
  return caught;
}

describe("a status of", () => {
  test.each([
    [401, "UNAVAILABLE", "Nobody is signed in", 1],
    [403, "UNAVAILABLE", "forbids", 1],
    [404, "UNAVAILABLE", "Check the url", 1],
    [412, "UNAVAILABLE", "refused", 1],
    // Once in each type of body.
    [413, "TOO_LARGE", "this large", 2],
    [429, "UNAVAILABLE", "busy", 3],
    [500, "UNAVAILABLE", "The server failed", 3],
    [503, "UNAVAILABLE", "The server failed", 3],
    [507, "QUOTA", "full", 1],
  ])("%i leaves a write unsaved, with %s", async (status, code, words, tries) => {
    const answer = vi.fn(() => failure(status));
    const { driver } = setUp(forWrites(answer));
    // Unwatched, the driver makes no later attempt.
    const store = createStore("app", { driver: { ...driver, watch: undefined }, onError() {} });
    const key = store.key("a", { default: 0 });
    key.set(1);
    const error = await errorOf(key.flush());
    expect([key.get(), key.status().state, error.code]).toEqual([1, "unsaved", code]);
    expect(error.message).toMatch(new RegExp(`(?=.*${words})(?=.*HTTP ${status})`));
    expect(answer).toHaveBeenCalledTimes(tries);
  });

  test("401 can be told from the error's cause", async () => {
    const key = createStore("app", { driver: setUp(() => failure(401)).driver, onError() {} }).key("a", {
      default: 0,
    });
    await key.ready();
    expect(key.status()).toMatchObject({ state: "unreadable", error: { cause: { status: 401 } } });
  });

  test("conflicts for ever end in TIMEOUT, after waits that differ", async () => {
    const times = [];
    const { driver } = setUp(
      forWrites(() => times.push(performance.now()) && ours({ outcomes: [{ status: 412 }] })),
    );
    expect(await errorOf(driver.set("a", "x"))).toMatchObject({ code: "TIMEOUT", message: /came first/ });
    const waits = times.slice(1).map((time, index) => time - times[index]);
    expect([times.length, waits[0]]).toEqual([20, 0]);
    expect(Math.max(...waits)).toBeLessThanOrEqual(500);
    expect(new Set(waits.slice(-10)).size).toBeGreaterThan(1);
  });
});

describe("is an error, never a value:", () => {
  const found = { key: "a", version: "1", text: "x" };
  test.each([
    ["a page", () => new Response("<!doctype html>"), "no holdfast-user"],
    ["another API's JSON", () => Response.json({ clock: 1, entries: [found] }), "no holdfast-user"],
    ["a redirect", () => failure(302, { location: "/login" }), "redirect"],
    [
      "a redirect that was followed",
      () => Object.defineProperty(ours({}), "redirected", { value: true }),
      "redirect",
    ],
    ["a body that is cut short", () => new Response('{"clock":1,"ent', ours({})), "body"],
    ["a text with no version", () => ours({ clock: 1, entries: [{ ...found, version: null }] }), "body"],
    ["an entry with no text", () => ours({ clock: 1, entries: [{ ...found, text: undefined }] }), "body"],
    [
      "an answer for other keys",
      () => ours({ clock: 1, entries: [{ ...found, key: "b" }] }),
      "none of the keys",
    ],
  ])("%s", async (_, answer, words) => {
    const error = await errorOf(setUp(answer).driver.get("a"));
    expect([error.code, error.message]).toEqual(["UNAVAILABLE", expect.stringContaining(words)]);
  });

  test.each([
    [() => Response.json({ outcomes: [{ status: 204, version: "1" }] }), "no holdfast-user"],
    [() => ours({ outcomes: [{ status: 204 }] }), "body"],
    [() => ours({ outcomes: [] }), "body"],
  ])("an answer to a write that proves nothing (%#)", async (answer, words) => {
    expect((await errorOf(setUp(forWrites(answer)).driver.set("a", "x"))).message).toContain(words);
  });

  test("a listing that goes nowhere", async () => {
    const { driver } = setUp(() => ours({ clock: 1, entries: [found], more: true }));
    expect((await errorOf(driver.keys())).message).toContain("body");
  });
});

describe("Retry-After", () => {
  test("is waited out, if it is short", async () => {
    const { driver, fetch } = setUp(empty);
    fetch.mockResolvedValueOnce(failure(429, { "retry-after": "2" }));
    const read = driver.get("a");
    await pass(1999);
    expect(fetch).toHaveBeenCalledTimes(1);
    await pass(1);
    expect(await read).toBe(null);
  });

  test.each([
    [429, { "retry-after": "120" }],
    [503, { "retry-after": "Sat, 01 Jan 2000 00:02:00 GMT", date: "Sat, 01 Jan 2000 00:00:00 GMT" }],
  ])("holds every request back after %i with %j, and then the listeners hear", async (status, headers) => {
    const { driver, fetch } = setUp(empty, { poll: 1000 });
    const listener = vi.fn();
    const stop = driver.watch(listener);
    fetch.mockResolvedValueOnce(failure(status, headers));
    const refused = expect(driver.get("a")).rejects.toThrow("try again in 120 s");
    await pass(119_000);
    await refused;
    expect([fetch.mock.calls.length, listener.mock.calls]).toEqual([1, []]);
    await pass(61_000);
    expect(listener.mock.calls).toEqual([[null, undefined]]);
    stop();
  });
});

describe("requests", () => {
  test("pass the cache by, follow no redirect, give an edge no condition to judge, and carry the headers of the moment", async () => {
    let token = 0;
    const { driver, fetch } = setUp(empty, { headers: async () => [["authorization", `Bearer ${++token}`]] });
    await driver.set("a", "x");
    await driver.set("a", "y");
    const sent = fetch.mock.calls.map(([, { cache, redirect, headers }]) => [
      `${cache} ${redirect}`,
      ...["authorization", "if-none-match", "if-match"].map((name) => headers.get(name)),
    ]);
    expect(sent).toEqual([
      ["no-store manual", "Bearer 1", null, null],
      ["no-store manual", "Bearer 2", null, null],
      ["no-store manual", "Bearer 3", null, null],
    ]);
  });

  test("name the headers as the cause when those fail", async () => {
    const { driver } = setUp(empty, { headers: () => Promise.reject(new Error("No token")) });
    expect((await errorOf(driver.get("a"))).message).toBe("The driver's headers failed: Error: No token");
  });

  test("that hang are given up", async () => {
    const { driver, fetch } = setUp(() => new Promise(() => {}));
    expect((await errorOf(driver.get("a"))).code).toBe("TIMEOUT");
    expect(fetch.mock.calls.map(([, { signal }]) => signal.aborted)).toEqual([true, true, true]);
  });

  test("are not repeated while the browser knows that it is offline", async () => {
    vi.stubGlobal("navigator", { onLine: false });
    const { driver, fetch } = setUp(() => Promise.reject(new TypeError("Failed to fetch")));
    expect((await errorOf(driver.get("a"))).message).toContain("cannot be reached");
    expect(fetch).toHaveBeenCalledTimes(1);
  });
});

describe("a slow link", () => {
  const sleep = (delay) => new Promise((resolve) => setTimeout(resolve, delay));
  const entryOf = (key, value) => ({ key, version: "1", text: entry(value) });

  /** A store on a server that holds `entries`. An answer begins after `wait`, and bytes move at `rate` a second. */
  function slowStore(entries, { rate = Infinity, wait = 0, cutAt = Infinity }) {
    function bodyFor(url, init) {
      if (url.includes("?entries")) return { clock: 1, entries, more: false };
      const { keys, writes } = JSON.parse(init.body);
      const find = (key) => entries.find((each) => each.key === key) ?? { key, version: null, text: null };
      return {
        outcomes: writes?.map(() => ({ status: 204, version: "2" })),
        clock: 1,
        entries: keys.map(find),
      };
    }
    const { driver, fetch } = setUp(async (url, init) => {
      await sleep(wait + (1000 * (init.body?.length ?? 0)) / rate);
      const bytes = new TextEncoder().encode(JSON.stringify(bodyFor(url, init)));
      let sent = 0;
      const pull = async (controller) => {
        if (sent >= cutAt) return new Promise<void>(() => {});
        const chunk = bytes.subarray(sent, sent + 9999);
        sent += chunk.length;
        await sleep((1000 * chunk.length) / rate);
        chunk.length ? controller.enqueue(chunk) : controller.close();
      };
      return new Response(new ReadableStream({ pull }), ours({}));
    });
    const errors = [];
    return { store: createStore("app", { driver, onError: ({ code }) => errors.push(code) }), errors, fetch };
  }

  const rows = Array.from({ length: 2000 }, (_, id) => ({ id, text: "x".repeat(1000) }));
  const storedRows = rows.map((row) => entryOf(`app#rows-notes:${row.id}`, row));
  // Chunks end in the middle of these characters.
  const large = "é".repeat(300_000);

  test("loads and saves a key of 600 kB at 50 kB a second, with no error and one request for each", async () => {
    const { store, errors, fetch } = slowStore([entryOf("app:a", large)], { rate: 50_000 });
    const key = store.key("a", { default: "" });
    key.get();
    await pass(11_000);
    expect(key.status().state).toBe("loading");
    await pass(2000);
    expect(key.get()).toBe(large);
    key.update(() => "x".repeat(600_000));
    expect([await errorOf(key.flush()), errors, fetch.mock.calls.length]).toEqual(["no error", [], 2]);
  });

  test("loads and saves 2,000 rows of 1 kB at 180 kB a second", async () => {
    const { store, errors, fetch } = slowStore(storedRows, { rate: 180_000 });
    const notes = collection(store, "notes");
    await errorOf(notes.ready());
    expect(notes.get()).toHaveLength(2000);
    notes.put(rows.map((row) => ({ ...row, done: true })));
    expect([await errorOf(notes.flush()), errors]).toEqual(["no error", []]);
    // What it has written is not read back.
    expect(fetch.mock.calls.filter(([url]) => !url.includes("?write"))).toHaveLength(1);
  });

  test.each([
    ["a key", (store) => store.key("a", { default: [] }), [entryOf("app:a", [rows[0]])]],
    ["a collection", (store) => collection(store, "notes"), [storedRows[0]]],
  ])("tells %s of silence after 10 seconds, and then uses the late answer", async (_, open, entries) => {
    const { store, fetch } = slowStore(entries, { wait: 15_000 });
    const opened = open(store);
    const ready = opened.ready();
    await pass(10_000);
    await ready;
    expect(opened.status()).toMatchObject({ state: "unreadable", error: { code: "TIMEOUT" } });
    await pass(60_000);
    expect([opened.get(), opened.status(), fetch.mock.calls.length]).toEqual([
      [rows[0]],
      { state: "saved" },
      1,
    ]);
  });

  test("saves an update that was waiting for a late answer", async () => {
    const key = slowStore([entryOf("app:a", 5)], { wait: 15_000 }).store.key("a", { default: 0 });
    key.update((n) => n + 1);
    expect((await errorOf(key.flush())).code).toBe("TIMEOUT");
    expect([key.get(), key.status()]).toEqual([6, { state: "saved" }]);
  });

  test("loads a small key while large ones are being saved", async () => {
    const { store } = slowStore([entryOf("app:small", 1)], { rate: 50_000 });
    for (const name of "abc") {
      const key = store.key(name, { default: "" });
      key.get();
      await pass(100);
      key.set("x".repeat(600_000));
      await pass(100);
    }
    const small = store.key("small", { default: 0 });
    small.get();
    await pass(100);
    expect([small.get(), await errorOf(store.close())]).toEqual([1, "no error"]);
  });

  test("gives up an answer that stops halfway", async () => {
    const { store, fetch } = slowStore([entryOf("app:a", large)], { rate: 50_000, cutAt: 100_000 });
    const key = store.key("a", { default: "" });
    key.get();
    await pass(20_000);
    expect(key.status().error.code).toBe("TIMEOUT");
    await pass(13_000);
    expect(fetch.mock.calls.map(([, { signal }]) => signal.aborted)).toEqual([true, false]);
    await store.close();
  });
});

describe("a store that is closed", () => {
  const never = () => new Promise(() => {});
  const nextPage = () =>
    ours({ clock: 1, entries: [{ key: `${Date.now()}`, version: "1", text: "" }], more: true });
  const slowPage = () => new Promise((resolve) => setTimeout(() => resolve(nextPage()), 100));

  test.each([
    ["a server that answers", (url, init) => (url.includes("?entries") ? never() : empty(url, init))],
    ["a server that fails", () => failure(503)],
    ["a server that asks it to wait", () => failure(429, { "retry-after": "2" })],
    ["a server that hangs", never],
    ["a list that goes on", (url, init) => (url.includes("?entries") ? slowPage() : empty(url, init))],
    ["rivals who always win", forWrites(() => ours({ outcomes: [{ status: 412 }] }))],
  ])("makes no request and keeps no timer, after %s", async (_, answer) => {
    const { driver, fetch } = setUp(answer, { poll: 100 });
    const store = createStore("app", { driver, onError() {} });
    const [key, notes] = [store.key("a", { default: 0 }), collection(store, "notes")];
    notes.subscribe(() => {});
    key.update((n) => n + 1);
    await pass(150);
    await endOf(store.close());
    fetch.mockClear();
    key.set(7);
    for (const type of ["focus", "online", "visibilitychange"]) window.dispatchEvent(new Event(type));
    await pass(300);
    expect(vi.getTimerCount()).toBe(0);
    await pass(200_000);
    expect([fetch.mock.calls, key.status().state]).toEqual([[], "unsaved"]);
  });

  /** Lets time pass only until `call` has ended. */
  async function endOf(call) {
    let hasEnded = false;
    call.catch(() => {}).then(() => (hasEnded = true));
    for (let time = 0; !hasEnded && time < 30_000; time += 10) await pass(10);
    expect(hasEnded).toBe(true);
  }

  test("leaves its driver to other stores, open or new", async () => {
    const { driver } = setUp(empty);
    const [first, second] = ["first", "second"].map((name) => createStore(name, { driver }));
    const [, key] = [first, second].map((store) => store.key("a", { default: 0 }));
    key.set(1);
    await Promise.all([first.close(), key.flush()]);
    await second.close();
    const later = createStore("later", { driver }).key("a", { default: 0 });
    later.set(1);
    await later.flush();
    expect([key.status().state, later.status().state]).toEqual(["saved", "saved"]);
  });

  test("is not one that has only stopped listening", async () => {
    const { driver, fetch } = setUp(empty);
    fetch.mockResolvedValueOnce(failure(503));
    const stop = driver.watch(() => {});
    const written = driver.set("a", "x");
    stop();
    expect(await errorOf(written)).toBe("no error");
  });
});

describe("checks", () => {
  test("are polled only while somebody watches and the page is visible", async () => {
    const { driver, fetch } = setUp(empty, { poll: 1000 });
    const requestsIn = async (time) => {
      fetch.mockClear();
      await pass(time);
      return fetch.mock.calls.length;
    };
    await driver.get("a");
    expect(await requestsIn(5000)).toBe(0);
    const stop = driver.watch(() => {});
    expect(await requestsIn(5000)).toBe(5);
    vi.stubGlobal("document", { visibilityState: "hidden" });
    expect(await requestsIn(5000)).toBe(0);
    stop();
    expect(vi.getTimerCount()).toBe(0);
  });

  test("of a server that is down grow rare", async () => {
    const { driver, fetch } = setUp(() => failure(500), { poll: 1000 });
    const stop = driver.watch(() => {});
    await errorOf(driver.get("a"));
    fetch.mockClear();
    await pass(600_000);
    // Three tries, every 30 to 60 seconds.
    expect(fetch.mock.calls.length).toBeGreaterThanOrEqual(27);
    expect(fetch.mock.calls.length).toBeLessThanOrEqual(63);
    stop();
  });
});

describe("the options", () => {
  test.each([
    undefined,
    {},
    { url: "" },
    { url: "/a#b" },
    { url: "/a", user: "" },
    { url: "/a", user: 7 },
    { url: "/a", user: null },
    { url: "/a", poll: 0 },
    { url: "/a", poll: Infinity },
  ])("%j are refused", (options: any) => expect(() => httpDriver(options)).toThrow(/Holdfast needs/));

  test("on a server, a relative url asks nothing and keeps nothing", async () => {
    vi.unstubAllGlobals();
    const { driver, fetch } = setUp(empty, { url: "/api/state" });
    const key = createStore("app", { driver }).key("a", { default: 0 });
    key.set(1);
    await key.flush();
    expect([key.get(), fetch.mock.calls]).toEqual([0, []]);
  });
});
