import { StorageError } from "holdfast";
import { setCookieHeader } from "holdfast/server";
import { theme } from "../../keys.js";

export async function POST(request) {
  const form = await request.formData();
  try {
    const cookie = setCookieHeader(theme, form.get("theme"), { url: request.url });
    return new Response(null, { status: 303, headers: { location: "/", "set-cookie": cookie } });
  } catch (error) {
    if (!(error instanceof StorageError)) throw error;
    return new Response(error.message, { status: 400 });
  }
}
