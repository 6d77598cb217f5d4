// The one reader and writer of cookies. It has no defaults and checks no write: its callers add their own.
// Names and values are encoded as js-cookie does, so that either can read what the other wrote.
import { parse, serialize } from "cookie-es";

/** An attribute that is null or missing is left out. */
export interface CookieAttributes {
  path?: string | null;
  domain?: string | null;
  /** A date, or a number of days from now. */
  expires?: Date | number | null;
  /** Whole seconds. */
  maxAge?: number;
  sameSite?: "lax" | "strict" | "none";
  secure?: boolean;
}

const DAY = 86_400_000;

export const encodeName = (name: string): string =>
  name
    .replace(/[^#$&+^`|]+/g, encodeURIComponent)
    .replace(/[()]/g, (bracket) => (bracket === "(" ? "%28" : "%29"));

export const encodeValue = (value: string): string =>
  value.replace(/[^#$&+/:<=>?@[\]^`{|}]+/g, encodeURIComponent);

/** Escapes that are not UTF-8 stay as they are, so that no cookie is mistaken for a missing one. */
const decode = (text: string): string =>
  text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });

/** The cookies of a `Cookie` header, decoded. Of two with one name the first counts: its path is the nearer. */
export function parseCookies(header: string): Map<string, string> {
  const cookies = new Map<string, string>();
  for (const [encoded, value = ""] of Object.entries(parse(header, { decode: (text) => text }))) {
    const name = decode(encoded);
    if (name && !cookies.has(name)) cookies.set(name, decode(value.replace(/^"(.*)"$/, "$1")));
  }
  return cookies;
}

/** The text for a `Set-Cookie` header or `document.cookie`. Throws on an attribute that is not well formed. */
export function serializeCookie(name: string, value: string, attributes: CookieAttributes = {}): string {
  const { path, domain, expires, maxAge, sameSite, secure } = attributes;
  return serialize(encodeName(name), value, {
    encode: encodeValue,
    path: path ?? undefined,
    domain: domain ?? undefined,
    expires: typeof expires === "number" ? new Date(Date.now() + expires * DAY) : (expires ?? undefined),
    maxAge,
    sameSite,
    secure,
  });
}

/** The text that deletes a cookie. The path and domain must be those that it was set with. */
export const serializeRemoval = (name: string, attributes?: CookieAttributes): string =>
  serializeCookie(name, "", { ...attributes, maxAge: undefined, expires: new Date(0) });

/** Every cookie that this page can see, by name. Throws where there is no document, or it is sandboxed. */
export const listCookies = (): Map<string, string> => parseCookies(document.cookie);

export const getCookie = (name: string): string | undefined => listCookies().get(name);

function send(cookie: string): void {
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is asynchronous and needs https.
  document.cookie = cookie;
}

/** A browser that refuses the cookie says nothing: read it back to know. */
export const setCookie = (name: string, value: string, attributes?: CookieAttributes): void =>
  send(serializeCookie(name, value, attributes));

export const removeCookie = (name: string, attributes?: CookieAttributes): void =>
  send(serializeRemoval(name, attributes));
