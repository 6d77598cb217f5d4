import { readCookies } from "holdfast/server";
import { cookies } from "next/headers";
import { changedAt, note, theme } from "./keys.js";

export async function requestValues() {
  // Unlike headers(), cookies() has what a Server Action has just set.
  return readCookies([theme, changedAt, note], (await cookies()).toString());
}
