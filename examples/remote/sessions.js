// Stands in for your own sign-in. It asks for a name and no password, so anyone can be anyone.
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { parse } from "hono/utils/cookie";

const COOKIE = "notes-session";
const YEAR = 365 * 24 * 60 * 60;

export async function openSessions(database) {
  await database.query(
    "CREATE TABLE IF NOT EXISTS notes_sessions (id text PRIMARY KEY, user_id text NOT NULL)",
  );

  return {
    async userOf(request) {
      const id = parse(request.headers.get("cookie") ?? "")[COOKIE];
      const { rows } = await database.query("SELECT user_id FROM notes_sessions WHERE id = $1", [id]);
      return rows[0]?.user_id;
    },

    async signIn(context) {
      const { name } = await context.req.parseBody();
      const user = typeof name === "string" ? name.trim().toLowerCase() : "";
      if (!/^\P{Cc}{1,40}$/u.test(user)) return context.text("A name has 1 to 40 characters.", 400);
      const id = crypto.randomUUID();
      await database.query("INSERT INTO notes_sessions VALUES ($1, $2)", [id, user]);
      setCookie(context, COOKIE, id, { httpOnly: true, sameSite: "Strict", maxAge: YEAR });
      return context.text(user);
    },

    async signOut(context) {
      await database.query("DELETE FROM notes_sessions WHERE id = $1", [getCookie(context, COOKIE)]);
      deleteCookie(context, COOKIE);
      return context.body(null, 204);
    },
  };
}
