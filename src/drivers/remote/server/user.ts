// Whose request it is.
import { Refusal } from "./reply.js";

/** Turning anything else into a string could give all users one id, such as "true". */
export function asUser(id: unknown): string {
  if (id === undefined || id === null || id === false || id === "") throw new Refusal(401, "Sign in first");
  if (typeof id !== "string")
    throw new TypeError(`Holdfast needs authorize() to give a string or nothing, not this ${typeof id}`);
  return id;
}

/** Lets a page tell users apart without learning an id, which may be a secret. */
async function tagOf(user: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(JSON.stringify(user)));
  return btoa(String.fromCharCode(...new Uint8Array(digest, 0, 15)));
}

const MAX_TAGS = 10_000;

/** A digest goes to another thread and back, so a user's next request reuses it. */
export function rememberTags(): (user: string) => Promise<string> {
  const tags = new Map<string, string>();
  return async (user) => {
    const tag = tags.get(user) ?? (await tagOf(user));
    if (tags.size >= MAX_TAGS) tags.clear();
    tags.set(user, tag);
    return tag;
  };
}
