import { mkdirSync } from "node:fs";
import { PGlite } from "@electric-sql/pglite";
import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { build } from "esbuild";
import { createHandler, postgres } from "holdfast/remote/server";
import { Hono } from "hono";
import { csrf } from "hono/csrf";
import pg from "pg";
import { openSessions } from "./sessions.js";

const { DATABASE_URL, PGLITE_DIR = ".cache/pglite", HOST = "127.0.0.1", PORT = "3000" } = process.env;

function openDatabase() {
  // With no listener, a connection that is lost while idle would end the process.
  if (DATABASE_URL) return new pg.Pool({ connectionString: DATABASE_URL }).on("error", console.error);
  mkdirSync(".cache", { recursive: true });
  return PGlite.create(PGLITE_DIR);
}

const database = await openDatabase();
const sessions = await openSessions(database);
const handler = createHandler({
  path: "/api/state",
  storage: postgres(database),
  authorize: sessions.userOf,
});

// One script, so that the service worker has few files to keep.
const bundle = await build({ entryPoints: ["src/main.js"], bundle: true, format: "esm", write: false });

const app = new Hono()
  .all("/api/state", (context) => handler(context.req.raw))
  .post("/api/session", csrf(), sessions.signIn)
  .delete("/api/session", sessions.signOut)
  .get("/main.js", (context) =>
    context.body(bundle.outputFiles[0].text, 200, { "content-type": "text/javascript" }),
  )
  .get("*", serveStatic({ root: "public" }));

serve({ fetch: app.fetch, hostname: HOST, port: Number(PORT) }, ({ port }) => {
  console.log(`Open http://${HOST}:${port} in two browsers`);
});
