// Holdfast's defaults and limits for a cookie. The driver and the server both take them from here.
import { StorageError } from "../../core/errors.js";
import { type CookieAttributes, encodeName, encodeValue, serializeCookie } from "./jar.js";
import { isBackup } from "./records.js";

export interface CookieOptions {
  /** Default: `"/"`. */
  path?: string;
  /** Default: this host alone. */
  domain?: string;
  /** Seconds from each write. Default: 400 days, the most that browsers allow. A key's `ttl` comes first. */
  maxAge?: number;
  /** In place of `maxAge`: a fixed end, or `"session"` for when the browser closes. */
  expires?: Date | "session";
  /** Default: `"lax"`. */
  sameSite?: "lax" | "strict" | "none";
  /** Default: on https, and with `sameSite: "none"`. */
  secure?: boolean;
  /** A write that would take all the cookies that the page sees past this size gives `QUOTA`. Default: 8,000. */
  maxBytes?: number;
}

const LONG_LIFE = 400 * 86_400;
const MAX_COOKIE_BYTES = 4096;

/** The attributes of a cookie that is written for a page of that protocol. `end` is the entry's own expiry. */
export function attributesOf(options: CookieOptions, protocol?: string, end?: number): CookieAttributes {
  const { path = "/", domain, expires, maxAge = LONG_LIFE, sameSite = "lax" } = options;
  const scope = {
    path,
    domain,
    sameSite,
    secure: options.secure ?? (protocol === "https:" || sameSite === "none"),
  };
  // A Max-Age holds even where the clocks of server and browser differ.
  if (end) return { ...scope, maxAge: Math.max(1, Math.ceil((end - Date.now()) / 1000)) };
  if (!expires) return { ...scope, maxAge };
  return expires === "session" ? scope : { ...scope, expires };
}

/** A wrong definition throws at once. */
export function checkOptions(options: CookieOptions): void {
  const demand = (holds: unknown, what: string) => {
    if (!holds) throw new TypeError(`Holdfast needs ${what}`);
  };
  const { path = "/", maxAge, expires, sameSite, secure, maxBytes } = options;
  demand(typeof path === "string" && path.startsWith("/"), 'a cookie path that starts with "/"');
  demand(
    maxAge === undefined || (Number.isInteger(maxAge) && maxAge > 0),
    "a maxAge in whole seconds above 0",
  );
  demand(
    expires === undefined || expires === "session" || expires instanceof Date,
    'a Date or "session" as expires',
  );
  demand(!maxAge || !expires, "maxAge or expires, not both");
  demand(sameSite !== "none" || secure !== false, 'secure beside sameSite "none"');
  demand(maxBytes === undefined || (typeof maxBytes === "number" && maxBytes > 0), "a maxBytes above 0");
  try {
    serializeCookie("name", "", attributesOf(options));
  } catch (error) {
    demand(false, `well-formed cookie options: ${(error as Error).message}`);
  }
}

/** A cookie's date has whole seconds, and so may come before the `Date` that it is made from. */
export const hasExpired = ({ expires }: CookieAttributes): boolean =>
  expires instanceof Date && expires.getTime() - expires.getUTCMilliseconds() <= Date.now();

/** A browser would take such a write for a removal. */
export function assertNotExpired(attributes: CookieAttributes): void {
  if (!hasExpired(attributes)) return;
  const date = (attributes.expires as Date).toISOString();
  const message = `The driver's expires, ${date}, has passed, so the write would delete the cookie. Give a later date, or maxAge`;
  throw new StorageError("UNAVAILABLE", message);
}

/** A browser would drop a larger cookie without a word. */
export function assertFits(name: string, text: string, encode = encodeValue): void {
  const bytes = `${encodeName(name)}=${encode(text)}`.length;
  if (bytes <= MAX_COOKIE_BYTES) return;
  const size = `takes ${bytes} bytes once encoded, and ${MAX_COOKIE_BYTES} fit`;
  const message = isBackup(name)
    ? `The cookie cannot be read, and its backup ${size}. The store's clear([name]) gives it up`
    : `The cookie ${size}. Store less, or use another driver`;
  throw new StorageError("TOO_LARGE", message);
}
