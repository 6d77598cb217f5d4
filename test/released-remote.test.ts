// A deploy leaves pages, handlers and tables of different releases together, on one PostgreSQL.
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { handoversOf, onMedium } from "./support/handovers.js";
import { directionsOf, loadBuilds, releasesWith } from "./support/release.js";
import { poolOn, startPostgres } from "./support/remote/postgres-server.js";

const builds = await loadBuilds([
  "remote",
  "remote/server",
  "codecs",
  "compress",
  "schema",
  "devtools",
  "collection",
]);

let server;
beforeAll(async () => {
  server = await startPostgres();
}, 120_000);
afterAll(() => server.close());

/** A driver of one release, on a device that hears nothing from the others. `serve` answers its requests. */
const driverOf = (name, serve, user, options = {}) =>
  builds[name].httpDriver({
    url: `https://app.test/api/state?device=${crypto.randomUUID()}`,
    headers: user ? { "x-user": user } : {},
    fetch: (url, init) => serve(new Request(url.replace(/device=[^&]*&/, ""), init)),
    ...options,
  });

const storeOn = (name, driver) => builds[name].createStore("app", { driver, onError() {} });
const isWrite = ({ url }) => /\?(key=|write)/.test(url);
const codeOf = (promise) =>
  promise.then(
    () => "stored",
    ({ code }) => code,
  );

describe.each(releasesWith("holdfast/remote").flatMap(directionsOf))("%s, and then %s", (first, second) => {
  let pool;
  const failures = [];
  const handlerOf = (name, options = {}) =>
    builds[name].createHandler({
      path: "/api/state",
      storage: builds[name].postgres(pool),
      authorize: ({ headers }) => headers.get("x-user"),
      onError: (error) => failures.push(error),
      ...options,
    });

  // The first makes the tables.
  beforeAll(async () => {
    pool = poolOn(await server.createDatabase());
    await driverOf(first, handlerOf(first), "anyone").set("key", "text");
  });
  afterEach(() => expect(failures.splice(0)).toEqual([]));
  afterAll(() => pool.end());

  const handovers = handoversOf(builds[first], builds[second]);
  describe.each([
    ["each with its own handler", first, second],
    ["each with the other's handler", second, first],
  ])("%s", (_, ...servers) => {
    test.each(Object.keys(handovers))("%s", async (title) => {
      expect.hasAssertions();
      const user = crypto.randomUUID();
      const [a, b] = [first, second].map((name, index) =>
        onMedium(builds[name], driverOf(name, handlerOf(servers[index]), user)),
      );
      await handovers[title](a, b, (label, actual, expected) =>
        expect(actual, label).toStrictEqual(expected),
      );
    });
  });

  test("the tables open whole: every page of them, any text, and each user's apart", async () => {
    const [user, other] = [crypto.randomUUID(), crypto.randomUUID()];
    const odd = ["\0", "\u0001", "\u00010000", "\ud800", "🌱", "%_\\", "a+b &=#?"].map((text) => [
      `odd ${text}`,
      text,
    ]);
    const entries = [...odd, ...Array.from({ length: 1200 }, (_, n) => [`n${n}`, `${n}`.padEnd(2000)])];
    const handler = handlerOf(first);
    const writer = driverOf(first, handler, user);
    await Promise.all(entries.map(([key, text]) => writer.set(key, text)));
    await driverOf(first, handler, other).set("n0", "the other's");

    for (const name of [first, second]) {
      const reader = driverOf(name, handlerOf(second), user);
      expect(await Promise.all(entries.map(async ([key]) => [key, await reader.get(key)]))).toEqual(entries);
      expect(new Map(await reader.entries(""))).toEqual(new Map(entries));
    }
    expect(await driverOf(second, handlerOf(second), other).entries("")).toEqual([["n0", "the other's"]]);
  });

  test("an open page goes on when the handler is replaced, and hears of other devices", async () => {
    const user = crypto.randomUUID();
    let handler = handlerOf(first);
    const driver = driverOf(first, (request) => handler(request), user, { poll: 20 });
    const [count, removed] = ["count", "removed"].map((name) =>
      storeOn(first, driver).key(name, { default: 0 }),
    );
    for (const key of [count, removed]) {
      onTestFinished(key.listen(() => {}));
      key.set(1);
      await key.flush();
    }

    handler = handlerOf(second);
    const elsewhere = storeOn(second, driverOf(second, handler, user));
    elsewhere.key("count", { default: 0 }).update((n) => n + 1);
    elsewhere.key("removed", { default: 0 }).remove();
    await elsewhere.flush();
    await expect.poll(() => [count.get(), removed.get()]).toEqual([2, 0]);
    count.update((n) => n + 1);
    await count.flush();
    expect([count.get(), count.status().state]).toEqual([3, "saved"]);
  });

  test("a write whose answer is lost counts once, though the other handler is asked again", async () => {
    for (const name of [first, second]) {
      const user = crypto.randomUUID();
      const [before, after] = [handlerOf(first), handlerOf(second)];
      let handler = before;
      async function serve(request) {
        const response = await handler(request);
        if (handler === after || !isWrite(request)) return response;
        handler = after;
        // This takes the entry's receipt along, so only the server remembers the write.
        await driverOf(second, after, user).remove("app:count");
        throw new TypeError("The answer is lost");
      }
      const count = storeOn(name, driverOf(name, serve, user)).key("count", { default: 0 });
      count.update((n) => n + 1);
      await count.flush();
      expect([handler === after, await driverOf(second, after, user).get("app:count")], name).toEqual([
        true,
        null,
      ]);
    }
  });

  test("refusals keep their meaning, and what was stored counts towards the limits", async () => {
    const user = crypto.randomUUID();
    await driverOf(first, handlerOf(first), user).set("a", "text");
    const handler = handlerOf(second, { limits: { userEntries: 2, valueBytes: 100 } });
    const driver = driverOf(first, handler, user);
    expect([
      await codeOf(driver.set("b", "x".repeat(200))),
      await codeOf(driver.set("b", "text")),
      await codeOf(driver.set("c", "text")),
      await codeOf(driverOf(first, handler, undefined).get("a")),
    ]).toEqual(["TOO_LARGE", "stored", "QUOTA", "UNAVAILABLE"]);
  });

  test("the largest value is stored, and is read together with another", async () => {
    const user = crypto.randomUUID();
    const texts = ["x".repeat(1_900_000), "y".repeat(5_242_878)];
    const writer = driverOf(first, handlerOf(second), user);
    await writer.set("app:1", "small");
    for (const [index, text] of texts.entries()) await writer.set(`app:${index}`, text);
    await writer.set("app#cleared", "{}");
    const reader = driverOf(first, handlerOf(second), user);
    expect(await Promise.all(texts.map((_, index) => reader.get(`app:${index}`)))).toEqual(texts);
    expect(await codeOf(writer.set("app:1", `${texts[1]}y`))).toBe("TOO_LARGE");
  });

  test("a driver that names its user is refused for another by either handler", async () => {
    const [user, other] = [`${crypto.randomUUID()}é`, crypto.randomUUID()];
    for (const name of [first, second]) {
      const signedInAs = (id) => driverOf("today", handlerOf(name), id, { user });
      expect(await codeOf(signedInAs(user).set(name, "text"))).toBe("stored");
      await expect(signedInAs(other).set(name, "text")).rejects.toThrow("Another user has signed in");
    }
  });

  test("devices of both race through handlers of both, and lose no update", async () => {
    const user = crypto.randomUUID();
    const handlers = [handlerOf(first), handlerOf(second)];
    let requests = 0;
    const open = (name) => {
      const store = storeOn(
        name,
        driverOf(name, (request) => handlers[requests++ % 2](request), user),
      );
      return {
        store,
        count: store.key("count", { default: 0 }),
        notes: builds[name].collection(store, "notes"),
      };
    };
    const { notes } = open(first);
    notes.put({ id: "shared", n: 0 });
    await notes.flush();

    /** A device that others have beaten too often gives up until it is flushed again. */
    const flushed = (store) =>
      store.flush().catch((error) => (error.code === "TIMEOUT" ? flushed(store) : Promise.reject(error)));
    await Promise.all(
      [first, second, first, second].map(open).map(async ({ store, count, notes }, own) => {
        await notes.ready();
        for (let turn = 0; turn < 15; turn++) {
          count.update((n) => n + 1);
          notes.update("shared", (row) => ({ ...row, n: row.n + 1 }));
          notes.put({ id: `${own}.${turn}` });
          await flushed(store);
        }
      }),
    );
    const last = open(second);
    await Promise.all([last.count.ready(), last.notes.ready()]);
    expect([last.count.get(), last.notes.get()[0].n, last.notes.get().length]).toEqual([60, 60, 61]);
  });
});

describe.each(["54f1b8e", "today"])(
  "where new tables are granted to other roles, and %s makes them",
  (maker) => {
    const TABLES = ["holdfast_users", "holdfast_entries", "holdfast_writers"];

    /** A database whose owner is no superuser. `as` holds a pool for each role. */
    async function setUp() {
      const url = new URL(await server.createDatabase());
      const id = crypto.randomUUID().slice(0, 8);
      const roles = Object.fromEntries(["owner", "visitor", "app"].map((name) => [name, `"${name} ${id}"`]));
      const admin = poolOn(url.href, 1);
      const as: Record<string, any> = { admin };
      const adminUrl = url.href;
      for (const [name, role] of Object.entries(roles)) {
        await admin.query(`CREATE ROLE ${role} LOGIN PASSWORD '${url.password}'`);
        url.username = JSON.parse(role);
        as[name] = poolOn(url.href, 1);
      }
      onTestFinished(async () => void (await Promise.all(Object.values(as).map((pool) => pool.end()))));
      await admin.query("DO $$ BEGIN CREATE ROLE anon; EXCEPTION WHEN duplicate_object THEN END $$");
      await admin.query(`GRANT CREATE ON SCHEMA public TO ${roles.owner}`);
      await as.owner.query(`
      ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO ${roles.visitor}, anon;
      ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON FUNCTIONS TO ${roles.visitor}, anon;
      ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC, ${roles.app}`);

      /** Starts a handler of that release as that role, and uses each statement. */
      async function serve(name, role) {
        const storage = builds[name].postgres(as[role]);
        const handler = builds[name].createHandler({ path: "/api/state", storage, authorize: () => "ada" });
        const driver = driverOf(name, handler, undefined);
        await driver.set("app:a", crypto.randomUUID());
        expect([await driver.keys(), (await storage.changes("ada", 0)).changed.length]).toEqual([
          ["app:a"],
          1,
        ]);
      }
      const grantByHand = (role) =>
        as.owner.query(`GRANT SELECT, INSERT, UPDATE, DELETE ON ${TABLES} TO ${roles[role]}`);

      /** What anon and the visitor can do. */
      async function openings() {
        const statements = [
          ...TABLES.flatMap((table) => [`SELECT FROM ${table}`, `DELETE FROM ${table} WHERE false`]),
          `SELECT holdfast_read_1('ada', '["app:a"]', 1)`,
          `SELECT holdfast_write_1('ada', '[]', 9, 9, null, null)`,
        ];
        const found = [];
        for (const role of ["anon", roles.visitor])
          for (const statement of statements)
            await admin.query(`SET LOCAL ROLE ${role}; ${statement}`).then(
              () => found.push(statement),
              ({ code }) => expect(code).toBe("42501"),
            );
        return found;
      }

      await serve(maker, "owner");
      return { as, roles, adminUrl, serve, grantByHand, openings };
    }

    test("those roles get nothing, and a server role with rights by hand works, with either handler", async () => {
      const { serve, grantByHand, openings } = await setUp();
      expect(await openings()).toHaveLength(maker === "today" ? 0 : 16);
      await grantByHand("app");
      await serve("today", "owner");
      expect(await openings()).toEqual([]);
      for (const name of ["today", "54f1b8e"]) await serve(name, "app");
    });

    test("a right that is granted afterwards stays, but a restore does not bring the defaults back", async () => {
      const { as, roles, adminUrl, serve, grantByHand, openings } = await setUp();
      await serve("today", "owner");
      await grantByHand("visitor");
      await serve("today", "owner");
      await serve("today", "visitor");

      await as.admin.query(`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${roles.visitor}`);
      await (await server.backUp(adminUrl))();
      await serve("today", "owner");
      expect(await openings()).toEqual([]);
    });

    if (maker === "today") return;

    test("anon loses its rights though the defaults have been withdrawn since", async () => {
      const { as, serve } = await setUp();
      await as.owner.query("ALTER DEFAULT PRIVILEGES IN SCHEMA public REVOKE ALL ON TABLES FROM anon");
      await serve("today", "owner");
      await expect(as.admin.query("SET LOCAL ROLE anon; SELECT FROM holdfast_entries")).rejects.toThrow(
        "denied",
      );
    });

    test("a server role that cannot revoke them works, and warns with the statement that does", async () => {
      const { as, serve, grantByHand, openings } = await setUp();
      const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
      onTestFinished(() => warn.mockRestore());
      await grantByHand("app");
      await serve("today", "app");
      await as.owner.query(warn.mock.calls[0][0].match(/REVOKE .*/)[0]);
      await serve("today", "app");
      expect([await openings(), warn.mock.calls.length]).toEqual([[], 1]);
    });
  },
);
