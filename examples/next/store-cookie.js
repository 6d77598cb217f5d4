import { setCookieHeader } from "holdfast/server";
import { cookies, headers } from "next/headers";
import { NextResponse } from "next/server";

/** Stores a key's value from a Server Action, which has no response to put a header on. */
export async function storeCookie(key, value) {
  const url = (await headers()).get("origin") ?? undefined;
  const parsed = new NextResponse(null, { headers: { "set-cookie": setCookieHeader(key, value, { url }) } });
  (await cookies()).set(parsed.cookies.getAll()[0]);
}
