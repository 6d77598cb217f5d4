// Which pages may call the handler. A browser sends the user's cookies whoever wrote the page.
import { USER_HEADER } from "../protocol.js";
import type { Reply } from "./reply.js";

function parse(url: string): URL | undefined {
  try {
    return new URL(url);
  } catch {
    return undefined;
  }
}

/** An app's own scheme, such as `capacitor://localhost`, counts too. */
export const isOrigin = (text: unknown): boolean =>
  typeof text === "string" && /^[a-z][a-z\d+.-]*:\/\/[^/*?#\sA-Z]+$/.test(text);

export function isFromAnotherOrigin({ headers }: Request, url: URL): boolean {
  const site = headers.get("sec-fetch-site");
  if (site) return site !== "same-origin" && site !== "none";
  // Browsers leave that header out over plain HTTP. What sends no origin either is no page, or only reads.
  const origin = headers.get("origin");
  if (origin === null) return false;
  // Behind a proxy, the request's own scheme and host may not be the page's.
  const host = parse(origin)?.host;
  return !host || (host !== url.host && host !== headers.get("host"));
}

/** What lets a page of a listed origin read an answer. */
export const corsHeaders = (origin: string): Record<string, string> => ({
  "access-control-allow-origin": origin,
  "access-control-allow-credentials": "true",
  "access-control-expose-headers": `etag, retry-after, ${USER_HEADER}`,
  vary: "origin",
});

export const preflight = ({ headers }: Request): Reply => ({
  status: 204,
  headers: {
    "access-control-allow-methods": "GET, POST, PUT, DELETE",
    "access-control-allow-headers": headers.get("access-control-request-headers") ?? "",
    "access-control-max-age": "7200",
  },
});
