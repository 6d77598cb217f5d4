import { readCookies } from "holdfast/server";
import { theme } from "$lib/keys.js";

export async function load({ request }) {
  const serverValues = readCookies([theme], request.headers.get("cookie"));
  // Stands for fetching data, during which the server takes other requests.
  await new Promise((resolve) => setTimeout(resolve, 20));
  return { serverValues };
}
