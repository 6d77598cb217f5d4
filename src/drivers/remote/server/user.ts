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
export async function tagOf(user: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(JSON.stringify(user)));
  return btoa(String.fromCharCode(...new Uint8Array(digest, 0, 15)));
}
