import { createHash } from "node:crypto";
import { createHandler, postgres } from "holdfast/remote/server";
import { Hono } from "hono";
import { describe, expect, test, vi } from "vitest";
import { createSite, sitesOnPostgres } from "../../../../test/support/remote/site.js";
import { sumsOf, tagOf } from "../protocol.js";

const newSite = sitesOnPostgres();
const KEY = 'key="a"';
const create = (site, headers = {}) =>
  site.ask("PUT", KEY, { json: "x", headers: { "if-none-match": "*", ...headers } });
const keysOf = (site) => site.device().driver.keys();

test("speaks the protocol of the manual", async () => {
  const site = newSite();
  const json = async (...args) => (await site.ask(...args)).json();
  const created = await create(site);
  const etag = created.headers.get("etag");
  const version = JSON.parse(etag);
  expect([created.status, created.headers.get("cache-control")]).toEqual([204, "no-store"]);
  expect((await create(site)).status).toBe(412);

  const { clock, entries } = await json("POST", "read", { json: { keys: ["a", "b"] } });
  const entry = { key: "a", version, text: "x" };
  expect(entries).toEqual([entry, { key: "b", version: null, text: null }]);
  expect(await json("GET", 'entries=""')).toEqual({ clock, removed: 0, entries: [entry], more: false });
  expect(await json("GET", 'keys="a"')).toEqual({
    clock,
    removed: 0,
    entries: [{ ...entry, text: "" }],
    more: false,
  });
  expect(await json("GET", 'entries=""&after="a"')).toEqual({ clock, removed: 0, entries: [], more: false });
  expect((await site.ask("GET", `since=${clock}`)).status).toBe(204);
  expect((await json("GET", `since=${clock + 1}`)).changed).toBe(null);

  const removed = await site.ask("DELETE", KEY, { headers: { "if-match": etag } });
  const removal = { key: "a", version: JSON.parse(removed.headers.get("etag")) };
  const later = Number(removal.version);
  expect(await json("GET", `since=${clock}`)).toEqual({
    clock: later,
    changed: [removal],
    kept: 0,
    swept: 0,
  });
  expect(await json("GET", 'entries=""')).toEqual({ clock: later, removed: later, entries: [], more: false });
  const writes = [entry, { ...removal, text: "y" }];
  expect(await json("POST", "write", { json: { writes } })).toEqual({
    outcomes: [{ status: 412 }, { status: 204, version: expect.any(String) }],
  });
  expect(await json("POST", "write", { json: { writes: [entry], keys: ["b"] } })).toMatchObject({
    outcomes: [{ status: 412 }],
    entries: [
      { key: "b", text: null },
      { key: "a", text: "y" },
    ],
  });
});

test("tells a device its last turn, and which of its entries differ, for its own user alone", async () => {
  const site = newSite();
  const json = async (...args) => (await site.ask(...args)).json();
  const writes = ["a", "b"].map((key) => ({ key, version: null, text: key }));
  const { outcomes } = await json("POST", 'write&writer="device-1"&turn=1', { json: { writes } });
  const [a, b] = outcomes.map(({ version }) => Number(version));
  expect(await json("GET", 'standing="device-1"')).toEqual({ clock: b, turn: 1 });
  expect(await json("GET", 'standing="device-2"')).toEqual({ clock: b, turn: 0 });

  const compare = async (versions, since, headers?) => {
    const comparison = { sums: sumsOf(versions, 1), since, after: 0 };
    const { differing, entries } = await json("POST", "compare", { json: comparison, headers });
    return [differing, entries.map(({ key, text }) => [key, text])];
  };
  expect(await compare([a, b], b)).toEqual([[], []]);
  // It has the text of "a" already.
  expect(await compare([a], a)).toEqual([
    [0],
    [
      ["a", null],
      ["b", "b"],
    ],
  ]);

  const headers = site.signedIn("another");
  expect(await json("GET", 'standing="device-1"', { headers })).toEqual({ clock: 0, turn: 0 });
  expect(await compare([], 0, headers)).toEqual([[], []]);
});

test("fits a Hono route", async () => {
  const site = newSite();
  const app = new Hono().all("/api/state", (context) => site.handler(context.req.raw));
  const device = Object.assign(site.device(), { network: (request) => app.fetch(request) });
  await device.driver.set("a", "x");
  expect(await keysOf(site)).toEqual(["a"]);
});

describe("authorize", () => {
  test.each([undefined, null, "", false])("that gives %j means 401", async (id) => {
    expect((await create(newSite({ authorize: async () => id }))).status).toBe(401);
  });

  test.each([true, 7, { id: "ada" }])("that gives %j is a fault, and no user", async (id) => {
    const site = newSite({ authorize: () => id });
    expect((await create(site)).status).toBe(500);
    expect(String(site.logged)).toContain("authorize() to give a string");
  });

  test("that reads the body is named as the cause", async () => {
    const site = newSite({ authorize: (request) => request.text() });
    expect((await create(site)).status).toBe(500);
    expect(String(site.logged)).toContain("other code has read");
  });

  test("is held against a digest of the id", () => {
    const ids = Array.from(
      { length: 130 },
      (_, length) => "%é語🌱\ud800\n".slice(0, length % 8) + "a".repeat(length),
    );
    const digestOf = (id) =>
      createHash("sha256").update(JSON.stringify(id)).digest().toString("base64", 0, 15);
    expect(ids.map(tagOf)).toEqual(ids.map(digestOf));
  });

  test("keeps the id from the page", async () => {
    const site = newSite();
    const tag = (await create(site)).headers.get("holdfast-user");
    expect(tag).toMatch(/^[\w+/]{20}$/);
    expect((await create(newSite(), { "holdfast-user": tag })).status).toBe(409);
  });
});

describe("a page of another origin", () => {
  test.each([
    { "sec-fetch-site": "cross-site", origin: "https://other.test" },
    { "sec-fetch-site": "same-site", origin: "https://blog.app.test" },
    { "sec-fetch-site": "cross-site", origin: "http://app.test" },
    { origin: "https://app.test.other.test" },
    { origin: "https://app.test:8443" },
    { origin: "null" },
  ])("cannot write: %j", async (headers) => {
    const site = newSite({ origins: ["https://friend.test"] });
    for (const response of [await create(site, headers), await site.ask("OPTIONS", KEY, { headers })])
      expect([response.status, response.headers.get("access-control-allow-origin")]).toEqual([403, null]);
    expect(await keysOf(site)).toEqual([]);
  });

  test.each([
    { "sec-fetch-site": "same-origin", origin: "https://public.test" },
    { origin: "https://app.test" },
    { origin: "http://public.test", host: "public.test" },
  ])("is not the app's own, behind a proxy or not: %j", async (headers) => {
    expect((await create(newSite(), headers)).status).toBe(204);
  });

  test("can if it is listed, and can read a refusal", async () => {
    const site = newSite({ origins: ["https://friend.test"] });
    const headers = { "sec-fetch-site": "cross-site", origin: "https://friend.test", "x-user": "null" };
    const answers = [await site.ask("OPTIONS", KEY, { headers }), await create(site, headers)];
    answers.push(await create(site, { ...headers, ...site.signedIn(site.user) }));
    expect(answers.map(({ status }) => status)).toEqual([204, 401, 204]);
    for (const answer of answers)
      expect(answer.headers.get("access-control-allow-origin")).toBe(headers.origin);
  });
});

describe("a request that is past a limit", () => {
  /** A body with no end, which counts what is taken from it. */
  function endless() {
    const pull = vi.fn((controller) => controller.enqueue(new Uint8Array(100_000).fill(32)));
    return { pull, init: { body: new ReadableStream({ pull }, { highWaterMark: 0 }), duplex: "half" } };
  }
  const headers = { "if-none-match": "*" };

  test.each([
    ["PUT", KEY, 53],
    ["POST", "write", 53],
    ["POST", "read", 42],
  ])("%s ?%s is read no further than that", async (method, query, chunks) => {
    const { pull, init } = endless();
    const response = await newSite().ask(method, query, {
      ...init,
      headers: { ...headers, "content-length": "5" },
    });
    expect([response.status, pull.mock.calls.length]).toEqual([413, chunks]);
  });

  test.each([
    ["its length", KEY, { "content-length": "6000000" }, 413],
    ["its key", `key="${"a".repeat(513)}"`, {}, 413],
    ["being nobody's", KEY, { "x-user": "null" }, 401],
  ])("by %s is not read at all", async (_, query, more, status) => {
    const { pull, init } = endless();
    const response = await newSite().ask("PUT", query, { ...init, headers: { ...headers, ...more } });
    expect([response.status, pull.mock.calls.length]).toEqual([status, 0]);
  });

  test.each(["[", "{},", '{"a":', "0,"])(
    "by a flood of %s is refused at its first chunk, unparsed",
    async (part) => {
      const chunk = new TextEncoder().encode(part.repeat(20_000));
      const pull = vi.fn((controller) => controller.enqueue(chunk));
      const body = new ReadableStream({ pull }, { highWaterMark: 0 });
      const response = await newSite().ask("POST", "write", { body, duplex: "half" });
      expect([response.status, pull.mock.calls.length]).toEqual([413, 1]);
    },
  );

  test("is not a full batch, nor a text full of brackets, nor the largest value under the longest key", async () => {
    const site = newSite();
    const writes = Array.from({ length: 1000 }, (_, n) => ({
      key: `${n}`,
      version: null,
      text: "x",
      ttl: 1e6,
    }));
    const keys = writes.map(({ key }) => key);
    expect((await site.ask("POST", "write", { json: { writes, keys } })).status).toBe(200);
    const { driver } = site.device();
    await driver.set("brackets", '\\"[{,\\'.repeat(50_000));
    await driver.set(`${"\0".repeat(510)}:a`, "x".repeat(5_242_878));
  });

  test("by the bytes in flight gets 503, while small ones and the slow upload go on", async () => {
    const site = newSite({ limits: { bytesInFlight: 1_000_000 } });
    const bodyOf = (key, length) =>
      JSON.stringify({ writes: [{ key, version: null, text: "x".repeat(length) }] });
    const send = (key, length) => site.ask("POST", "write", { body: bodyOf(key, length) });
    const { readable, writable } = new TextEncoderStream();
    const upload = writable.getWriter();
    const slow = site.ask("POST", "write", { body: readable, duplex: "half" });
    await upload.write(bodyOf("slow", 600_000));
    expect((await send("fits", 300_000)).status).toBe(200);
    const refused = await send("over", 500_000);
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([503, "1"]);
    await upload.write(" ".repeat(600_000));
    expect((await send("small", 1000)).status).toBe(200);
    await upload.close();
    expect([(await slow).status, (await send("over", 500_000)).status]).toEqual([200, 200]);
  });

  test("is not one that is just at it", async () => {
    const { driver } = newSite({ limits: { valueBytes: 6 } }).device();
    await driver.set("語".repeat(512), "éé");
    await expect(driver.set("a", "ééx")).rejects.toMatchObject({ code: "TOO_LARGE" });
  });
});

describe("a request that is malformed", () => {
  const headers = { "if-none-match": "*" };
  const write = { key: "a", version: null, text: "x" };
  test.each([
    ["GET", "", {}, 400],
    ["PATCH", KEY, { json: "x", headers }, 400],
    ["PUT", KEY, { json: "x" }, 428],
    ["PUT", KEY, { json: "x", headers: { "if-match": "*" } }, 428],
    ["DELETE", KEY, { headers: { "if-match": 'W/"1"' } }, 428],
    ["PUT", KEY, { json: "x", headers: { "if-match": `"1';--"` } }, 412],
    ["PUT", "key=a", { json: "x", headers }, 400],
    ["PUT", `${KEY}&ttl=-1`, { json: "x", headers }, 400],
    ["PUT", KEY, { json: null, headers }, 400],
    ["PUT", KEY, { headers }, 400],
    ["PUT", KEY, { body: new Uint8Array([34, 255, 34]), headers }, 400],
    ["POST", "write", { json: { writes: [write] }, headers: { "content-type": "text/plain" } }, 415],
    ["POST", "write", { json: { writes: [write, { key: "b", version: null }] } }, 400],
    ["POST", "write", { json: { writes: [write, null] } }, 400],
    ["POST", "write", { json: { writes: Array(1001).fill(write) } }, 413],
    ["POST", "write", { json: { writes: [write], keys: "a" } }, 400],
    ["POST", "read", { json: { keys: [1] } }, 400],
    ["POST", "read", { json: null }, 400],
    ["GET", "since=1e99", {}, 400],
    ["GET", 'standing="a b"', {}, 400],
    ["POST", "compare", { json: { sums: [], since: 0, after: 0 } }, 400],
    ["POST", "compare", { json: { sums: Array(4097).fill(0), since: 0, after: 0 } }, 400],
    ["POST", "compare", { json: { sums: ["1"], since: 0, after: 0 } }, 400],
    ["POST", "compare", { json: { sums: [0], since: -1, after: 0 } }, 400],
  ])("%s ?%s stores nothing (%#)", async (method, query, init, status) => {
    const site = newSite();
    expect([(await site.ask(method, query, init)).status, await keysOf(site), site.logged]).toEqual([
      status,
      [],
      [],
    ]);
  });

  test("for another path gets 404", async () => {
    expect((await create(newSite({ path: "/api/other" }))).status).toBe(404);
    expect((await create(newSite({ path: "/api/state/" }))).status).toBe(204);
  });
});

test("a database's error goes to the log, and nothing of it to the page", async () => {
  const error = new Error('relation "holdfast_entries" does not exist');
  const site = createSite(postgres({ query: () => Promise.reject(error) }));
  const response = await create(site);
  expect([response.status, await response.json()]).toEqual([
    500,
    { error: "The server's log has the cause" },
  ]);
  expect(site.logged).toEqual([error]);
});

test.each([
  [{ authorize: undefined }, "authorize"],
  [{ path: "api" }, "path"],
  [{ storage: { query() {} } }, "postgres(db)"],
  [{ origins: ["*"] }, "exact origins"],
  [{ origins: ["https://app.test/"] }, "exact origins"],
  [{ limits: { valueBytes: Number.NaN } }, "limits.valueBytes"],
  [{ limits: { bytes: 1 } }, 'no limit named "bytes"'],
])("the options %j are refused", (options: any, words) => {
  const storage = postgres({ query: async () => ({ rows: [] }) });
  expect(() => createHandler({ path: "/api", storage, authorize: () => null, ...options })).toThrow(words);
});
