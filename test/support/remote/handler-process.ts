// The program that handlers.ts runs. The cookie `user` says who is signed in.
import { createHandler, postgres, toNodeHandler } from "holdfast/remote/server";
import pg from "pg";
import { listen } from "./listen.js";

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL }).on("error", () => {});
const handler = createHandler({
  path: "/api/state",
  storage: postgres(pool),
  authorize: ({ headers }) => headers.get("cookie")?.match(/\buser=([^;]+)/)?.[1],
  origins: process.env.ORIGINS?.split(" ").filter(Boolean),
  onError: (error) => process.send!({ error: String(error) }),
});
const { port } = await listen(toNodeHandler(handler), Number(process.env.PORT));
process.send!({ port });
process.on("disconnect", () => process.exit());
