// unstorage's HTTP server sends Last-Modified or max-age, so a browser would answer reads from its cache.
import type { Unstorage } from "./storage.js";

/** What unstorage's HTTP client throws. */
export interface RequestError {
  request?: unknown;
  options?: { headers?: HeadersInit };
  response?: { status: number };
}

const HEADER = "cache-control";

const isOtherOrigin = (url: unknown): url is string =>
  typeof url === "string" && !!globalThis.location && new URL(url, location.href).origin !== location.origin;

/** Repeats a request with `cache` in place of the header. unstorage has no way to pass that option on. */
async function refetch(url: string, sent: HeadersInit | undefined): Promise<unknown> {
  const headers = new Headers(sent);
  headers.delete(HEADER);
  const response = await fetch(url, { headers, cache: "no-store" });
  if (response.status === 404 || response.status === 204) return null;
  if (!response.ok) throw Object.assign(new Error(`${url} answered ${response.status}`), { response });
  const text = await response.text();
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Reads an item past every HTTP cache. Other back ends ignore the options. */
export async function readFresh(storage: Unstorage, name: string): Promise<unknown> {
  try {
    return await storage.getItem(name, { headers: { [HEADER]: "no-cache" } });
  } catch (error) {
    const { request, options, response } = Object(error) as RequestError;
    // A server whose CORS rules do not allow the header looks just like one that is away.
    if (response || !isOtherOrigin(request)) throw error;
    return refetch(request, options?.headers);
  }
}
