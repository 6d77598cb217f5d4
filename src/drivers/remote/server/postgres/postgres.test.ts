import { PGlite } from "@electric-sql/pglite";
import { postgres } from "holdfast/remote/server";
import { driverSuite } from "holdfast/testing";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { poolOn, startPostgres } from "../../../../../test/support/remote/postgres-server.js";
import { createSite } from "../../../../../test/support/remote/site.js";
import { MAX_WRITERS } from "./schema.js";

const NO_LIMITS = { userEntries: Infinity, userBytes: Infinity } as any;
const ODD_TEXTS = [
  "\0",
  "a\0b",
  "\ud800",
  "\udc00",
  "\udc00\ud800",
  "\ufffd",
  "\u00010000",
  "\\u0000",
  "🌱",
  "\ufeffx",
  "'; DROP TABLE holdfast_entries; --",
  '{"a"}',
  "%",
  "_",
  "..",
  "a+b &=#?",
  "NULL",
  "é",
  "e\u0301",
];

let server;
const databases: Record<string, any> = {};
beforeAll(async () => {
  databases.PGlite = new PGlite();
  server = await startPostgres();
  databases.PostgreSQL = poolOn(await server.createDatabase());
  await databases.PGlite.waitReady;
}, 120_000);
afterAll(async () => {
  await Promise.all([databases.PGlite.close(), databases.PostgreSQL.end()]);
  await server.close();
});

describe.each(["PGlite", "PostgreSQL"])("on %s", (kind) => {
  const db = { query: (text, params?) => databases[kind].query(text, params) };
  const storage = postgres(db);
  const rowsOf = async (table, user) =>
    (await db.query(`SELECT * FROM ${table} WHERE user_id = $1`, [user])).rows;
  const write = async (user, wanted, limits = NO_LIMITS): Promise<any> =>
    (await storage.write(user, [{ key: "a", version: null, text: "x", ...wanted }], limits))[0];
  const hoursPass = (user, hours) =>
    db.query(`UPDATE holdfast_entries SET expires = expires - interval '${hours} hours' WHERE user_id = $1`, [
      user,
    ]);
  /** A server sweeps when it starts. */
  const sweep = () => postgres(db).changes("anyone", 0);

  describe("the driver suite", () => {
    const site = createSite(storage);
    const tabs = new Map();
    const tab = () => {
      const device = site.device({ name: site.user });
      tabs.set(device.driver, device);
      return device.driver;
    };
    const stranger = () => createSite(storage).device().driver;
    const disrupt = (driver) => {
      tabs.get(driver).network = () => new Response("", { status: 403 });
      return () => Object.assign(tabs.get(driver), { network: undefined });
    };
    for (const { name, run } of driverSuite(tab, { peer: tab, stranger, disrupt })) test(name, run);
  });

  test("any text survives, as a key and as a value", async () => {
    const site = createSite(storage);
    const { driver } = site.device();
    for (const text of ["", ...ODD_TEXTS]) await driver.set(text, text);
    await Promise.all(ODD_TEXTS.map((text) => driver.set(`batch${text}`, text)));
    const other = site.device().driver;
    expect(await Promise.all(["", ...ODD_TEXTS].map((key) => other.get(key)))).toEqual(["", ...ODD_TEXTS]);
    const pairs = ODD_TEXTS.map((text) => [`batch${text}`, text]);
    expect((await other.entries("batch")).sort()).toEqual(pairs.sort());
    for (const prefix of ["%", "_", "\0", "\u0001", "\ud83c", "\udc00"]) {
      const keys = (await other.entries(prefix)).map(([key]) => key);
      expect(keys.sort()).toEqual(ODD_TEXTS.filter((text) => text.startsWith(prefix)).sort());
    }
  });

  test("users see nothing of each other, whatever their ids hold", async () => {
    const site = createSite(storage);
    const devices = ODD_TEXTS.map((id) => Object.assign(site.device(), { user: id }));
    for (const { driver, user } of devices) {
      await driver.set("same", user);
      await driver.set(`own${user}`, "x");
    }
    for (const { driver, user } of devices) {
      expect(await driver.keys()).toEqual([`own${user}`, "same"]);
      expect(await driver.entries("s")).toEqual([["same", user]]);
      expect((await storage.changes(user, 0)).changed).toHaveLength(2);
    }
  });

  test("a version is never used again: not after a removal, a sweep, or the user's deletion", async () => {
    const user = crypto.randomUUID();
    const first = await write(user, {});
    const removal = await write(user, { ...first, text: null });
    const second = await write(user, removal);
    expect(await write(user, first)).toBe("conflict");
    await write(user, { ...second, text: null });
    await hoursPass(user, 2);
    await sweep();
    const third = await write(user, {});
    await db.query("DELETE FROM holdfast_users WHERE user_id = $1", [user]);
    expect(await rowsOf("holdfast_entries", user)).toEqual([]);
    // PGlite's clock counts whole milliseconds.
    await db.query("SELECT pg_sleep(0.005)");
    const versions = [first, removal, second, third, await write(user, {})].map(({ version }) =>
      Number(version),
    );
    expect(versions).toEqual([...new Set(versions)].sort((a, b) => a - b));
  });

  test("expired entries are hidden at once, and a sweep frees their room", async () => {
    const user = crypto.randomUUID();
    await write(user, { key: "brief", ttl: 3_600_000 });
    await write(user, { key: "long", ttl: Number.MAX_SAFE_INTEGER });
    await write(user, { key: "removed", text: null });
    const { clock, entries } = await storage.read(user, ["brief"]);
    expect(entries[0].text).toBe("x");
    await hoursPass(user, 2);
    expect((await storage.read(user, ["brief"])).entries[0].text).toBe(null);
    expect((await storage.list(user, { prefix: "", after: null, keysOnly: true })).entries).toHaveLength(1);

    await sweep();
    expect((await rowsOf("holdfast_entries", user)).map(({ key }) => key)).toEqual(["long"]);
    const [{ keys, entries: count, bytes }] = await rowsOf("holdfast_users", user);
    expect([keys, count, bytes].map(Number)).toEqual([1, 1, 5]);
    // Who missed the removal can no longer be told which key it was.
    expect((await storage.changes(user, clock - 1)).changed).toBe(null);
    expect((await storage.changes(user, clock)).changed).toEqual([]);
  });

  test("a user at a limit can still shrink, replace and remove", async () => {
    const user = crypto.randomUUID();
    const limits = { userEntries: 2, userBytes: 10 };
    const a = await write(user, { text: "1234" }, limits);
    expect(await write(user, { key: "b", text: "ééé" }, limits)).toBe("full");
    const b = await write(user, { key: "b", text: "" }, limits);
    expect(await write(user, { key: "c", text: "" }, limits)).toBe("full");
    const lowered = { userEntries: 1, userBytes: 1 };
    expect(await write(user, { ...a, text: "123" }, lowered)).toHaveProperty("version");
    expect(await write(user, { ...b, key: "b", text: null }, lowered)).toHaveProperty("version");
    expect(await write(user, { key: "c", text: "" }, limits)).toHaveProperty("version");
  });

  test("removals cannot fill the table", async () => {
    const writes = [..."abcdef"].map((key) => ({ key, version: null, text: null }));
    const results = await storage.write(crypto.randomUUID(), writes, { ...NO_LIMITS, userEntries: 1 });
    expect(results.map((result) => result === "full")).toEqual([false, false, false, false, true, true]);
  });

  test("a turn is answered again as it was, and only by its own user's latest writers", async () => {
    const user = crypto.randomUUID();
    const take = (writer, number, key?, by = user) =>
      storage.write(by, key ? [{ key, version: null, text: "x" }] : [], NO_LIMITS, { writer, number });
    const first = await take("w", 1, "a");
    expect(first).toEqual([{ version: expect.any(String) }]);
    expect([await take("w", 1, "b"), await take("w", 1, undefined, "another")]).toEqual([first, []]);
    expect([await take("w", 2), await take("w", 2, "b"), await take("w", 1, "b")]).toEqual([[], [], []]);
    expect((await rowsOf("holdfast_entries", user)).map(({ key }) => key)).toEqual(["a"]);

    await db.query(
      "INSERT INTO holdfast_writers SELECT $1, n, 1, '{}', now() - n * interval '1 s' FROM generate_series(1, $2::int) n",
      [user, MAX_WRITERS - 1],
    );
    await take("new", 1);
    const kept = (await rowsOf("holdfast_writers", user)).map(({ writer }) => writer);
    const isKept = ["w", "new", `${MAX_WRITERS - 1}`].map((writer) => kept.includes(writer));
    expect([kept.length, isKept]).toEqual([MAX_WRITERS, [true, true, false]]);
  });

  test.each([
    ["1.9 MB and 3 MB", ["x".repeat(1_900_000), "y".repeat(3_000_000)]],
    ["texts that JSON makes six times as long", ["\x02".repeat(500_000), "\x03".repeat(500_000)]],
  ])("%s are read together where answers are capped at 4.5 MB", async (_, texts) => {
    const site = createSite(storage);
    const pairs = texts.map((text, index) => [`app:${index}`, text]);
    for (const [key, text] of [...pairs, ["app#cleared", "{}"]]) await site.device().driver.set(key, text);
    const device = site.device();
    device.network = async (request, pass) => {
      const response = await pass(request);
      const { byteLength } = await response.clone().arrayBuffer();
      return byteLength > 4_500_000 ? new Response("", { status: 500 }) : response;
    };
    const { driver, requests } = device;
    expect(await Promise.all(pairs.map(([key]) => driver.get(key)))).toEqual(texts);
    expect(await driver.entries("app:")).toEqual(pairs);
    expect(await driver.keys()).toHaveLength(3);
    expect(requests).toEqual(["POST read", "POST read", "GET entries", "GET entries", "GET keys"]);
  });

  test("a client whose query gives the rows alone, as Neon's does, works", async () => {
    const sql = Object.assign(() => {}, {
      query: async (text, params) => (await db.query(text, params)).rows,
    });
    const site = createSite(postgres(sql));
    await site.device().driver.set("a", "x");
    expect([await site.device().driver.entries(""), site.logged]).toEqual([[["a", "x"]], []]);
  });
});

describe("on a real server", () => {
  const poolsOn = (url, count) => {
    const pools = Array.from({ length: count }, () => poolOn(url));
    onTestFinished(async () => void (await Promise.all(pools.map((pool) => pool.end()))));
    return pools;
  };

  test("eight servers start together on an empty database, and one of their creations wins", async () => {
    const pools = poolsOn(await server.createDatabase(), 8);
    await Promise.all(pools.map((pool) => pool.query("SELECT")));
    const create = (pool) => postgres(pool).write("ada", [{ key: "a", version: null, text: "x" }], NO_LIMITS);
    const results = (await Promise.all(pools.map(create))).flat();
    expect(results.filter((result) => result === "conflict")).toHaveLength(7);
  });

  test("racing writes and sweeps keep a user's totals exact, and within the limit", async () => {
    const db = databases.PostgreSQL;
    const limits = { ...NO_LIMITS, userEntries: 40 };
    const work = async (index) => {
      const storage = postgres(db);
      const [key, ttl] = [`key${index % 70}`, index % 3 ? undefined : 0];
      const { version } = (await storage.read("racer", [key])).entries[0];
      return storage.write(
        "racer",
        [{ key, version, text: index % 7 ? "x".repeat(index) : null, ttl }],
        limits,
      );
    };
    const results = [];
    for (let wave = 0; wave < 10; wave++)
      results.push(...(await Promise.all(Array.from({ length: 20 }, (_, index) => work(wave * 20 + index)))));
    expect(results.flat()).toContain("full");
    const one = async (text) => (await db.query(`${text} WHERE user_id = 'racer'`)).rows[0];
    const totals = await one("SELECT keys, entries, bytes FROM holdfast_users");
    expect(totals).toEqual(
      await one("SELECT count(*) AS keys, count(text) AS entries, sum(bytes) AS bytes FROM holdfast_entries"),
    );
    expect(Number(totals.entries)).toBeLessThanOrEqual(40);
  });

  test("many users' writes share statements, in any order, and one that fails takes no other with it", async () => {
    const db = databases.PostgreSQL;
    const failures = [];
    let statements = 0;
    const query = (text, params) => {
      statements++;
      return db.query(text, params).catch((error) => Promise.reject(failures.push(error.code) && error));
    };
    const users = Array.from({ length: 100 }, (_, index) => `crowd${index}`);
    const writeAll = (storage, names, key) =>
      names.map((user) => storage.write(user, [{ key, version: null, text: user }], NO_LIMITS));
    const [first, second] = [postgres({ query }), postgres({ query })];
    await Promise.all([...writeAll(first, users, "a"), ...writeAll(second, users.toReversed(), "b")]);
    expect([statements < 10, failures]).toEqual([true, []]);

    // Too long for an index.
    const giant = Array.from({ length: 200 }, () => crypto.randomUUID()).join();
    const outcomes = await Promise.allSettled(writeAll(first, [giant, ...users], "c"));
    expect(outcomes.map(({ status }) => status)).toEqual(["rejected", ...users.map(() => "fulfilled")]);
    const { rows } = await db.query(
      "SELECT FROM holdfast_entries WHERE user_id LIKE 'crowd%' AND text = user_id",
    );
    expect(rows).toHaveLength(300);
  });

  test("10,000 keys that one task writes share a few dozen requests, and load in four", async () => {
    const site = createSite(postgres(databases.PostgreSQL));
    const writer = site.device();
    let [underWay, most] = [0, 0];
    writer.network = (request, pass) => {
      most = Math.max(most, ++underWay);
      return pass(request).finally(() => underWay--);
    };
    const rows = Array.from({ length: 10_000 }, (_, id) => writer.store.key(`row/${id}`, { default: {} }));
    for (const [id, row] of rows.entries()) row.set({ id, title: `Row ${id}` });
    // On a busy machine the store's deadline may pass first.
    await expect
      .poll(() => rows.every((row) => row.status().state === "saved"), { timeout: 60_000 })
      .toBe(true);
    expect(writer.requests.length).toBeLessThan(100);
    expect(most).toBeLessThanOrEqual(6);

    const { driver, requests } = site.device();
    expect(new Map(await driver.entries("app:row/")).size).toBe(10_000);
    expect(requests).toHaveLength(4);
  }, 90_000);

  test("a role that may not create anything works once the tables are there", async () => {
    const url = new URL(await server.createDatabase());
    const [owner] = poolsOn(url.href, 1);
    await postgres(owner).changes("ada", 0);
    await owner.query(`CREATE ROLE app LOGIN PASSWORD '${url.password}'`);
    await owner.query(
      "GRANT SELECT, INSERT, UPDATE, DELETE ON holdfast_users, holdfast_entries, holdfast_writers TO app",
    );
    // Defaults that are set later do not make those rights look like default grants.
    await owner.query("ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO app");
    await postgres(owner).changes("ada", 0);
    url.username = "app";
    const site = createSite(postgres(poolsOn(url.href, 1)[0]));
    await site.device().driver.set("a", "x");
    expect([await site.device().driver.get("a"), site.logged]).toEqual(["x", []]);
  });

  test("a database that was away at first use, or is emptied, is prepared again", async () => {
    const [pool] = poolsOn(await server.createDatabase(), 1);
    const storage = postgres(pool);
    await server.crash();
    await expect(storage.read("ada", ["a"])).rejects.toThrow();
    await server.start();
    expect((await storage.read("ada", ["a"])).entries).toEqual([{ key: "a", version: null, text: null }]);
    await pool.query("DROP TABLE holdfast_entries, holdfast_writers, holdfast_users CASCADE");
    const { driver } = createSite(storage).device();
    await driver.set("a", "x");
    expect(await driver.get("a")).toBe("x");
  });
});

test("postgres() refuses what is not a database", () => {
  expect(() => postgres("postgres://localhost" as any)).toThrow("pg pool");
});
