// The apps in examples/ use the built package: run `npm run build` first.
import { execFile, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll } from "vitest";
import { root } from "../../scripts/entries.js";
import { poll } from "../browser/harness/poll.js";
import { freePort } from "../browser/harness/webdriver.js";

interface Commands {
  /** Arguments for Node, in the app's folder. The app is installed if the first of them is not there. */
  build: string[];
  /** The server is given HOST and PORT in its environment, and must print that address. */
  serve: string[];
  env?: Record<string, string>;
}

/** Builds examples/<name> for production, and serves it for the tests of the enclosing block. */
export function serveExample(name: string, { build, serve, env }: Commands) {
  const cwd = join(root, "examples", name);
  // Nuxt builds differently where it finds Vitest's variables.
  const inherited = Object.entries(process.env).filter(([variable]) => !/^(VITEST.*|TEST)$/.test(variable));
  const options = { cwd, env: { ...Object.fromEntries(inherited), NODE_ENV: "production", ...env } };
  const run = (command, args) => promisify(execFile)(command, args, options);
  let server;
  let port;

  beforeAll(async () => {
    if (!existsSync(join(cwd, build[0])))
      await run("npm", ["install", "--no-save", "--include=dev", "--ignore-scripts"]);
    await run(process.execPath, build);
    // Nuxt takes port 0 for 3000.
    port = await freePort();
    server = spawn(process.execPath, serve, {
      cwd,
      env: { ...options.env, HOST: "127.0.0.1", PORT: `${port}` },
    });
    let output = "";
    for (const stream of [server.stdout, server.stderr]) stream.on("data", (text) => (output += text));
    const listening = () => {
      if (!output.includes(`127.0.0.1:${port}`)) throw new Error(`It printed: ${output}`);
      return true;
    };
    await poll(`examples/${name} to listen`, listening, 90_000);
  }, 600_000);

  async function stop() {
    if (server?.kill("SIGKILL")) await once(server, "exit");
  }
  afterAll(stop);

  return {
    url: () => `http://127.0.0.1:${port}/`,
    /** The same server, on an origin with no storage or cookies. */
    freshSite: () => `http://site-${randomUUID().slice(0, 8)}.localhost:${port}/`,
    /** For good, so it belongs in the block's last test. */
    stop,
  };
}
