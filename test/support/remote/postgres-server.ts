import { type ChildProcess, execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { programPath } from "../../../scripts/browsers.js";
import { poll } from "../../browser/harness/poll.js";
import { freePort } from "../../browser/harness/webdriver.js";

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  if (process.getuid?.() !== 0) return undefined;
  const idOf = (flag: string) => Number(execFileSync("id", [flag, "nobody"]));
  return { uid: idOf("-u"), gid: idOf("-g") };
}

/** A pool whose idle connections may be cut, as by a restart. */
export const poolOn = (url: string, max = 10) =>
  new pg.Pool({ connectionString: url, max }).on("error", () => {});

/** A real server on loopback, with its data in a temporary folder and its settings as they come. */
export async function startPostgres() {
  const program = realpathSync(programPath("postgres"));
  const folder = mkdtempSync(join(tmpdir(), "holdfast-postgres-"));
  const [data, passwordFile] = [join(folder, "data"), join(folder, "password")];
  const password = crypto.randomUUID();
  const owner = unprivileged();
  writeFileSync(passwordFile, password);
  if (owner) for (const path of [folder, passwordFile]) chownSync(path, owner.uid, owner.gid);

  const options = { ...owner, cwd: folder };
  const port = await freePort();
  const urlOf = (database: string) => `postgres://holdfast:${password}@127.0.0.1:${port}/${database}`;
  let server: ChildProcess | undefined;

  async function ask(statement: string) {
    const client = new pg.Client(urlOf("postgres"));
    await client.connect();
    return client.query(statement).finally(() => client.end());
  }

  async function start() {
    const settings = ["-D", data, "-h", "127.0.0.1", "-p", `${port}`, "-k", ""];
    server = spawn(program, settings, { ...options, stdio: ["ignore", "ignore", "pipe"] });
    let log = "";
    server.stderr!.on("data", (text) => (log = (log + text).slice(-2000)));
    await poll("PostgreSQL to start", () => ask("SELECT").catch(() => Promise.reject(new Error(log))));
  }

  /** With no checkpoint and no farewell to its clients, as in a crash. The next start replays the log. */
  async function crash() {
    if (server?.kill("SIGQUIT")) await once(server, "exit");
  }

  const onExit = () => server?.kill("SIGQUIT");
  async function close() {
    process.off("exit", onExit);
    await crash();
    rmSync(folder, { recursive: true, force: true });
  }

  process.on("exit", onExit);
  try {
    const login = ["-U", "holdfast", "-A", "scram-sha-256", "--pwfile", passwordFile];
    const settings = ["-D", data, "-E", "UTF8", "--no-locale", "--no-sync", ...login];
    await promisify(execFile)(join(dirname(program), "initdb"), settings, options);
    await start();
  } catch (error) {
    await close();
    throw error;
  }

  return {
    start,
    crash,
    close,
    /** Dumps a database. Resolves to what puts that backup in the place of all that it holds by then. */
    async backUp(url: string) {
      const file = join(folder, `${crypto.randomUUID()}.dump`);
      const run = (tool: string, ...settings: string[]) =>
        promisify(execFile)(join(dirname(program), tool), ["-d", url, ...settings]);
      await run("pg_dump", "-Fc", "-f", file);
      return () => run("pg_restore", "--clean", "--single-transaction", file);
    },
    /** Resolves to the URL of a new, empty database. */
    async createDatabase() {
      const name = `test_${crypto.randomUUID().slice(0, 8)}`;
      await ask(`CREATE DATABASE ${name}`);
      return urlOf(name);
    },
  };
}
