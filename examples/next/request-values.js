import { readCookies } from "holdfast/server";
import { headers } from "next/headers";
import { changedAt, theme } from "./keys.js";

export async function requestValues() {
  return readCookies([theme, changedAt], (await headers()).get("cookie"));
}
