// The handler on real sockets: in node:http, in Express, and in a process with a small heap.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { connect } from "node:net";
import express from "express";
import { createStore } from "holdfast";
import { httpDriver } from "holdfast/remote";
import { createHandler, postgres, toNodeHandler } from "holdfast/remote/server";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { startHandler } from "../../../../test/support/remote/handlers.js";
import { listen } from "../../../../test/support/remote/listen.js";
import { poolOn, startPostgres } from "../../../../test/support/remote/postgres-server.js";

let database;
let databaseUrl;
let pool;
beforeAll(async () => {
  database = await startPostgres();
  databaseUrl = await database.createDatabase();
  pool = poolOn(databaseUrl);
}, 120_000);
afterAll(async () => {
  await pool.end();
  await database.close();
});

const PATH = "/api/state";
const urlOf = ({ port }) => `http://127.0.0.1:${port}${PATH}`;

function newHandler(options = {}) {
  const user = crypto.randomUUID();
  return createHandler({ path: PATH, storage: postgres(pool), authorize: () => user, ...options });
}

async function serve(listener) {
  const server = await listen(listener);
  onTestFinished(server.close);
  return server;
}

/** As an app does that adds to each answer. */
const wrapped = (handler) => async (request) => {
  const response = await handler(request);
  for (const cookie of ["a=1", "b=2"]) response.headers.append("set-cookie", cookie);
  return response;
};

describe.each([
  ["node:http", (handler) => toNodeHandler(handler)],
  ["node:http, wrapped", (handler) => toNodeHandler(wrapped(handler))],
  ["Express", (handler) => express().all(PATH, toNodeHandler(handler))],
  [
    "an Express router",
    (handler) => express().use("/api", express.Router().use("/state", toNodeHandler(handler))),
  ],
  [
    "Express, behind its JSON parser",
    (handler) => express().use(express.json()).all(PATH, toNodeHandler(handler)),
  ],
  [
    "Express, wrapped and behind a parser of everything",
    (handler) =>
      express()
        .use(express.raw({ type: "*/*", limit: "9mb" }))
        .all(PATH, toNodeHandler(wrapped(handler))),
  ],
])("in %s", (_, mount) => {
  test("small and large values are stored, listed and removed, and one past the limit is refused", async () => {
    const url = urlOf(await serve(mount(newHandler({ limits: { valueBytes: 1_000_000 } }))));
    const store = createStore("app", { driver: httpDriver({ url }), onError() {} });
    const key = store.key("a", { default: "" });
    for (const text of ["é🌱\ud800", "語".repeat(200_000), "small again"]) {
      key.set(text);
      await key.flush();
      const [[, stored]] = await httpDriver({ url }).entries("app:");
      expect(JSON.parse(stored).value).toBe(text);
    }
    key.set("x".repeat(6_000_000));
    await expect(key.flush()).rejects.toMatchObject({ code: "TOO_LARGE" });
    expect([await store.clear(), await store.names()]).toEqual([["a"], []]);
    await store.close();
  });
});

test("authorize can use the session that Express has found, as the manual shows", async () => {
  const signedIn = new AsyncLocalStorage<string>();
  const route = toNodeHandler(newHandler({ authorize: () => signedIn.getStore() }));
  const app = express().all(PATH, (request, response) =>
    signedIn.run(request.get("x-user"), route, request, response),
  );
  const url = urlOf(await serve(app));
  await httpDriver({ url, user: "ada", headers: { "x-user": "ada" } }).set("a", "x");
  await expect(httpDriver({ url }).get("a")).rejects.toThrow("Nobody is signed in");
});

test("a wrapper's cookies all arrive, and its throw is a 500", async () => {
  const response = await fetch(`${urlOf(await serve(toNodeHandler(wrapped(newHandler()))))}?since=0`);
  expect([response.status, response.headers.getSetCookie()]).toEqual([204, ["a=1", "b=2"]]);
  const log = vi.spyOn(console, "error").mockImplementationOnce(() => {});
  const failing = await serve(toNodeHandler(() => Promise.reject(new Error("Oops"))));
  expect([(await fetch(urlOf(failing))).status, `${log.mock.calls}`]).toEqual([500, "Error: Oops"]);
});

test("a malformed host gets 400, and an upload that breaks off frees its bytes", async () => {
  const server = await serve(toNodeHandler(newHandler({ limits: { bytesInFlight: 300_000 } })));
  const malformed = connect(server.port, "127.0.0.1");
  malformed.write(`GET ${PATH}?since=0 HTTP/1.1\r\nHost: a b\r\n\r\n`);
  expect(`${await once(malformed, "data")}`).toMatch(/^HTTP\/1.1 400/);

  const headers = { "content-type": "application/json" };
  const body = JSON.stringify({ keys: ["a"] }).padEnd(200_000);
  const status = async () => (await fetch(`${urlOf(server)}?read`, { method: "POST", headers, body })).status;
  const broken = connect(server.port, "127.0.0.1");
  broken.write(`POST ${PATH}?read HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n`);
  broken.write(`Content-Length: 900000\r\n\r\n${" ".repeat(290_000)}`);
  await expect.poll(status).toBe(503);
  broken.destroy();
  await expect.poll(status).toBe(200);
});

describe("in a process of its own", () => {
  async function start(heapMegabytes) {
    const handler = await startHandler(databaseUrl, { heapMegabytes });
    onTestFinished(handler.close);
    const headers = { cookie: `user=${crypto.randomUUID()}`, "content-type": "application/json" };
    return (query, body) => fetch(`${urlOf(handler)}?${query}`, { method: "POST", headers, body });
  }

  test("4 MB of nested lists, or of empty objects, is refused under a heap of 96 MB", async () => {
    const post = await start(96);
    for (const body of ["[".repeat(2_000_000) + "]".repeat(2_000_000), `[${"{},".repeat(1_300_000)}{}]`])
      expect((await post("write", body)).status).toBe(413);
    expect((await post("read", '{"keys":["a"]}')).status).toBe(200);
  });

  test("ten values of 5 MiB are written at once, and read at once, under a heap of 128 MB", async () => {
    const post = await start(128);
    // One such character doubles the memory of the whole string.
    const text = `${"x".repeat(5_242_800)}語`;
    const forEachKey = (ask) => Promise.all([..."0123456789"].map(async (key) => (await ask(key)).json()));
    const written = await forEachKey((key) =>
      post("write", JSON.stringify({ writes: [{ key, version: null, text }] })),
    );
    expect(written.map(({ outcomes }) => outcomes[0].status)).toEqual(Array(10).fill(204));
    const read = await forEachKey((key) => post("read", JSON.stringify({ keys: [key] })));
    expect(read.every(({ entries }) => entries[0].text === text)).toBe(true);
  });
});
