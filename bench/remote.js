// node bench/remote.js [seconds for each run] [rounds]. See docs/benchmark.md.
import { Agent, request } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { root } from "../scripts/entries.js";
import { figure, load, median, printTable } from "./tools.js";

const [seconds = 5, rounds = 3] = process.argv.slice(2).map(Number);
if (!(seconds > 0 && rounds > 0))
  throw new Error("Usage: node bench/remote.js [seconds for each run] [rounds]");
const USERS = 200;
const HANDLERS = 2;
/** As many as the handlers' pools have together. */
const CONNECTIONS = 20;
const PADDING = "x".repeat(200);

const { poolOn, startPostgres } = await load("test/support/remote/postgres-server.ts");
const { startHandler } = await load("test/support/remote/handlers.ts");
// A production bundle, as apps ship it and as the handlers are. Vite's loader puts a getter before each import.
const library = join(root, ".cache/remote.library.mjs");
await build({
  entryPoints: [join(root, "bench/remote.library.js")],
  outfile: library,
  bundle: true,
  format: "esm",
  define: { "process.env.NODE_ENV": '"production"' },
});
const { createStore, httpDriver, postgres } = await import(pathToFileURL(library));

const agent = new Agent({ keepAlive: true });

/** Node's `fetch` would take more of the machine than the servers that it is to load. */
const send = (url, { method, headers, body }) =>
  new Promise((resolve, reject) => {
    const onAnswer = (answer) => {
      let text = "";
      answer.setEncoding("utf8").on("data", (chunk) => (text += chunk));
      answer.on("end", () => resolve({ status: answer.statusCode, headers: answer.headers, text }));
    };
    request(url, { method, headers, agent }, onAnswer).on("error", reject).end(body);
  });

async function leanFetch(url, init) {
  const { status, headers, text } = await send(url, { ...init, headers: Object.fromEntries(init.headers) });
  return { status, ok: status >= 200 && status < 300, headers: new Headers(headers), text: async () => text };
}

/** Each makes one user, whose function stores the next value and throws if it was not stored. */
const waysOn = (pool, storage) => ({
  async "Bare conditional UPDATE"(user) {
    await pool.query("INSERT INTO bare VALUES ($1, 'count', 0, '')", [user]);
    let version = 0;
    return async (count) => {
      const { rowCount } = await pool.query(
        "UPDATE bare SET text = $1, version = version + 1 WHERE user_id = $2 AND key = $3 AND version = $4",
        [PADDING + count, user, "count", version++],
      );
      if (rowCount !== 1) throw new Error("An UPDATE changed nothing");
    };
  },
  async "postgres(db), with no HTTP"(user) {
    const limits = { userEntries: 100_000, userBytes: 104_857_600 };
    let version = null;
    return async (count) => {
      const write = { key: "count", version, text: PADDING + count };
      [{ version }] = await storage.write(user, [write], limits, { writer: "page", number: count });
      if (!version) throw new Error("A write was refused");
    };
  },
  async "A write request to a handler"(user, url) {
    let version = null;
    return async (count) => {
      const { text } = await send(`${url}?write&writer=%22page%22&turn=${count}`, {
        method: "POST",
        headers: { cookie: `user=${user}`, "content-type": "application/json" },
        body: JSON.stringify({ writes: [{ key: "count", version, text: PADDING + count }] }),
      });
      version = JSON.parse(text).outcomes?.[0].version;
      if (!version) throw new Error(`A write ended in ${text}`);
    };
  },
  async "update() and flush()"(user, url) {
    // Drivers with one url would tell each other of every write, as the tabs of one browser do.
    const driver = httpDriver({
      url: `${url}?browser=${user}`,
      headers: { cookie: `user=${user}` },
      fetch: leanFetch,
    });
    const key = createStore("app", { driver }).key("count", { default: { count: 0, PADDING } });
    return async (count) => {
      key.update((value) => ({ ...value, count: value.count + 1 }));
      await key.flush();
      if (key.get().count !== count) throw new Error("An update was lost or doubled");
    };
  },
});

/** All users write without pause, each waiting for its own answer. */
async function run(users, duration) {
  const times = [];
  const start = performance.now();
  const keepWriting = async (user) => {
    for (let before = start; before < start + duration; before = performance.now()) {
      await user.write(++user.count);
      times.push(performance.now() - before);
    }
  };
  await Promise.all(users.map(keepWriting));
  const rate = (times.length * 1000) / (performance.now() - start);
  return { rate, slow: times.sort((a, b) => a - b)[Math.floor(times.length * 0.99)] };
}

async function measure(pool, handlers) {
  await pool.query(
    "CREATE TABLE bare (user_id text, key text, version bigint, text text, PRIMARY KEY (user_id, key))",
  );
  const ways = [];
  for (const [name, makeUser] of Object.entries(waysOn(pool, postgres(pool)))) {
    const users = [];
    for (let index = 0; index < USERS; index++) {
      const url = `http://127.0.0.1:${handlers[index % HANDLERS].port}/api/state`;
      users.push({ count: 0, write: await makeUser(`way${ways.length}-user${index}`, url) });
    }
    // Not counted: it opens the connections, and warms the code up.
    await run(users, 2000);
    ways.push({ name, users, runs: [] });
  }
  // In turns, so that a slow spell of the machine falls on all of them.
  for (let round = 0; round < rounds; round++)
    for (const { users, runs } of ways) runs.push(await run(users, seconds * 1000));
  return ways.map(({ name, runs }) => ({
    name,
    rate: median(runs.map(({ rate }) => rate)),
    slow: median(runs.map(({ slow }) => slow)),
  }));
}

const server = await startPostgres();
const databaseUrl = await server.createDatabase();
const pool = poolOn(databaseUrl, CONNECTIONS);
const handlers = [];
try {
  while (handlers.length < HANDLERS) handlers.push(await startHandler(databaseUrl));
  const results = await measure(pool, handlers);
  printTable(
    [`${USERS} users`, "Writes a second", "99th percentile, ms", "Of the bare rate"],
    results.map(({ name, rate, slow }) => [name, rate, slow, `${figure((100 * rate) / results[0].rate)}%`]),
  );
} finally {
  agent.destroy();
  await Promise.all([pool.end(), ...handlers.map((handler) => handler.close())]);
  await server.close();
}
