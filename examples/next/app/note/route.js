import { StorageError } from "holdfast";
import { setCookieHeader } from "holdfast/server";
import { cookies } from "next/headers";
import { note } from "../../keys.js";

export async function PUT(request) {
  try {
    const cookie = setCookieHeader(note, await request.text(), { url: request.url });
    // Next merges the app's other cookies with the header.
    (await cookies()).set("noted", "yes");
    return new Response(null, { status: 204, headers: { "set-cookie": cookie } });
  } catch (error) {
    if (!(error instanceof StorageError)) throw error;
    return new Response(error.message, { status: 400 });
  }
}
