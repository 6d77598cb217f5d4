// What the driver makes of each answer, and when it asks again. The server is canned and the clock is fake.
import { createStore } from "holdfast";
import { httpDriver } from "holdfast/remote";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";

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
function empty(url, { method, body }) {
  if (method === "PUT") return ours(undefined, { headers: { etag: '"1"' } });
  if (url.includes("since")) return ours();
  return ours({
    clock: 1,
    entries: JSON.parse(body).keys.map((key) => ({ key, version: null, text: null })),
  });
}
const forWrites = (answer) => (url, init) => (init.method === "PUT" ? answer() : empty(url, init));

function setUp(answer, options = {}) {
  const fetch = vi.fn(async (url, init) => answer(url, init));
  return { fetch, driver: httpDriver({ url: "https://app.test/state", fetch, ...options }) };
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
    [413, "TOO_LARGE", "this large", 1],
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

  test("412 for ever ends in TIMEOUT, after waits that differ", async () => {
    const times = [];
    const { driver } = setUp(
      forWrites(() => times.push(performance.now()) && ours(undefined, { status: 412 })),
    );
    expect(await errorOf(driver.set("a", "x"))).toMatchObject({ code: "TIMEOUT", message: /came first/ });
    const waits = times.slice(1).map((time, index) => time - times[index]);
    expect([times.length, waits[0]]).toEqual([20, 0]);
    expect(Math.max(...waits)).toBeLessThanOrEqual(500);
    expect(new Set(waits.slice(-10)).size).toBeGreaterThan(1);
  });
});

describe("is an error, never a value:", () => {
  const entry = { key: "a", version: "1", text: "x" };
  test.each([
    ["a page", () => new Response("<!doctype html>"), "no holdfast-user"],
    ["another API's JSON", () => Response.json({ clock: 1, entries: [entry] }), "no holdfast-user"],
    ["a redirect", () => failure(302, { location: "/login" }), "redirect"],
    [
      "a redirect that was followed",
      () => Object.defineProperty(ours({}), "redirected", { value: true }),
      "redirect",
    ],
    ["a body that is cut short", () => new Response('{"clock":1,"ent', ours({})), "body"],
    ["a text with no version", () => ours({ clock: 1, entries: [{ ...entry, version: null }] }), "body"],
    ["an entry with no text", () => ours({ clock: 1, entries: [{ ...entry, text: undefined }] }), "body"],
    [
      "an answer for other keys",
      () => ours({ clock: 1, entries: [{ ...entry, key: "b" }] }),
      "none of the keys",
    ],
  ])("%s", async (_, answer, words) => {
    const error = await errorOf(setUp(answer).driver.get("a"));
    expect([error.code, error.message]).toEqual(["UNAVAILABLE", expect.stringContaining(words)]);
  });

  test.each([{ etag: 'W/"1"' }, { etag: "1" }, {}])("a write that is answered with %j", async (headers) => {
    const { driver } = setUp(forWrites(() => ours(undefined, { headers })));
    expect((await errorOf(driver.set("a", "x"))).message).toContain("ETag is weak or missing");
  });

  test("a listing that goes nowhere", async () => {
    const { driver } = setUp(() => ours({ clock: 1, entries: [entry], more: true }));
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
    expect(listener.mock.calls).toEqual([[null]]);
    stop();
  });
});

describe("requests", () => {
  test("pass the cache by, follow no redirect, and carry the headers of the moment", async () => {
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
      ["no-store manual", "Bearer 2", "*", null],
      ["no-store manual", "Bearer 3", null, '"1"'],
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
