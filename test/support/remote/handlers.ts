import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "../../../scripts/entries.js";

/** A handler in a process of its own, which can be killed, and started again on the same port. */
export async function startHandler(
  databaseUrl: string,
  { origins = [] as string[], heapMegabytes = 0 } = {},
) {
  // Inside the project, so that it finds pg.
  const program = join(root, ".cache", `handler-${crypto.randomUUID()}.mjs`);
  await build({
    entryPoints: [join(root, "test/support/remote/handler-process.ts")],
    tsconfig: join(root, "tsconfig.json"),
    outfile: program,
    bundle: true,
    platform: "node",
    format: "esm",
    external: ["pg"],
  });
  let child: ChildProcess;

  const handler = {
    port: 0,
    /** Why requests ended in 500. */
    errors: [] as string[],
    async start() {
      child = fork(program, {
        execArgv: heapMegabytes ? [`--max-old-space-size=${heapMegabytes}`] : [],
        env: { DATABASE_URL: databaseUrl, PORT: `${handler.port}`, ORIGINS: origins.join(" ") },
      });
      [{ port: handler.port }] = await once(child, "message", { signal: AbortSignal.timeout(60_000) });
      child.on("message", ({ error }: any) => handler.errors.push(error));
    },
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "exit");
    },
    async close() {
      await handler.kill();
      rmSync(program);
    },
  };
  await handler.start();
  return handler;
}
