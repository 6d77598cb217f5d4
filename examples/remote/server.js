import { mkdirSync } from "node:fs";
import { PGlite } from "@electric-sql/pglite";
import { serve } from "@hono/node-server";
import { serveStatic } from "@hono/node-server/serve-static";
import { createHandler, postgres } from "holdfast/remote/server";
import { Hono } from "hono";
import pg from "pg";

const { DATABASE_URL, PGLITE_DIR = ".cache/pglite", HOST = "127.0.0.1", PORT = "3000" } = process.env;

function openDatabase() {
  // With no listener, a connection that is lost while idle would end the process.
  if (DATABASE_URL) return new pg.Pool({ connectionString: DATABASE_URL }).on("error", console.error);
  mkdirSync(".cache", { recursive: true });
  return PGlite.create(PGLITE_DIR);
}

const handler = createHandler({
  path: "/api/state",
  storage: postgres(await openDatabase()),
  // Every visitor is one user here. An app checks the request's session, and gives that user's id or nothing.
  authorize: () => "demo",
});

const app = new Hono()
  .all("/api/state", (context) => handler(context.req.raw))
  .get("/node_modules/holdfast/dist/*", serveStatic({ root: "." }))
  .get("*", serveStatic({ root: "public" }));

serve({ fetch: app.fetch, hostname: HOST, port: Number(PORT) }, ({ port }) => {
  console.log(`Open http://${HOST}:${port} in two browsers`);
});
