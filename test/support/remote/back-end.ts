import { startHandler } from "./handlers.js";
import { poolOn, startPostgres } from "./postgres-server.js";

/** A real PostgreSQL with one handler process before it, and a connection for looking at its tables. */
export async function startBackEnd() {
  const database = await startPostgres();
  const url = await database.createDatabase();
  const pool = poolOn(url, 1);
  const handler = await startHandler(url);
  return {
    database,
    pool,
    handler,
    async close() {
      await Promise.all([pool.end(), handler.close()]);
      await database.close();
    },
  };
}
