// A handler and its devices in one process, with no network in between.
import { setMaxListeners } from "node:events";
import { createStore } from "holdfast";
import { httpDriver } from "holdfast/remote";
import { createHandler, postgres } from "holdfast/remote/server";
import { afterAll, afterEach, beforeAll, beforeEach, vi } from "vitest";
import { poolOn, startPostgres } from "./postgres-server.js";

export const URL_OF_HANDLER = "https://app.test/api/state";

/** What kind of request this is, such as "POST read". */
export const kindOf = (request: Request) =>
  `${request.method} ${[...new URL(request.url).searchParams.keys()][0]}`;

export const isWrite = (request: Request) => /key$|write$/.test(kindOf(request));

const nextTask = () => new Promise((resolve) => setImmediate(resolve));

type Network = (
  request: Request,
  pass: (request: Request) => Promise<Response>,
) => Promise<Response> | Response;

/** The header `x-user` holds the id of the signed-in user, as JSON. Each site has a user of its own. */
export function createSite(storage, options = {}) {
  const user = crypto.randomUUID();
  const logged = [];
  const handler = createHandler({
    path: "/api/state",
    storage,
    authorize: ({ headers }) => JSON.parse(decodeURIComponent(headers.get("x-user") ?? "null")),
    onError: (error) => logged.push(error),
    ...options,
  });
  const signedIn = (id) => ({ "x-user": encodeURIComponent(JSON.stringify(id)) });

  /** Drivers with the same `name` are tabs of one browser. Others hear nothing of each other. */
  function device({
    name = crypto.randomUUID(),
    makeDriver = httpDriver,
    isBare = false,
    ...driverOptions
  }: any = {}) {
    const self = {
      user: user as unknown,
      /** Stands between the driver and the handler. */
      network: undefined as Network | undefined,
      requests: [] as string[],
      errors: [] as any[],
    };
    const driver = makeDriver({
      url: `${URL_OF_HANDLER}?device=${name}`,
      headers: async () => signedIn(self.user),
      // jsdom's signals do not suit Node's requests.
      async fetch(url, { signal: _, ...init }) {
        const request = new Request(url.replace(/device=[^&]*&/, ""), init);
        self.requests.push(kindOf(request));
        await nextTask();
        const response = await (self.network ? self.network(request, handler) : handler(request));
        await nextTask();
        return response;
      },
      ...driverOptions,
    });
    // A driver that syncs by itself does so from when it has a store.
    if (isBare) return Object.assign(self, { driver });
    const store = createStore("app", { driver, onError: (error) => self.errors.push(error) });
    return Object.assign(self, { driver, store, count: store.key("count", { default: 0 }) });
  }

  /** A request as any client might make it. A `json` is its body. */
  function ask(method: string, query: string, { json, headers, ...init }: any = {}) {
    const body = json === undefined ? undefined : JSON.stringify(json);
    const all = { ...signedIn(user), "content-type": "application/json", ...headers };
    return handler(new Request(`${URL_OF_HANDLER}?${query}`, { method, body, headers: all, ...init }));
  }

  const stored = async (name = "count") =>
    JSON.parse((await device().driver.get(`app:${name}`)) ?? "{}").value;

  return { user, handler, logged, signedIn, device, ask, stored };
}

/** Starts PostgreSQL for the tests of a file. Returns what makes a site on it. */
export function sitesOnPostgres() {
  let server;
  let pool;
  beforeAll(async () => {
    server = await startPostgres();
    pool = poolOn(await server.createDatabase());
  }, 120_000);
  afterAll(async () => {
    await pool.end();
    await server.close();
  });
  const storage = postgres({ query: (text, params) => pool.query(text, params) });
  return (options?) => createSite(storage, options);
}

/** Gives each test of a file a window of its own. */
export function inVisiblePage() {
  beforeEach(() => {
    vi.stubGlobal("window", new EventTarget());
    // All the devices of a test share it.
    setMaxListeners(1000, window);
    vi.stubGlobal("document", { visibilityState: "visible" });
  });
  afterEach(() => vi.unstubAllGlobals());
}
