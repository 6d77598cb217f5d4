// Holdfast's defaults and limits for a cookie. The driver and the server both take them from here.
import { StorageError } from "../../core/errors.js";
import { type CookieAttributes, encodeName, encodeValue, serializeCookie } from "./jar.js";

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
}

const LONG_LIFE = 400 * 86_400;
const MAX_BYTES = 4096;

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
  const { path = "/", maxAge, expires, sameSite, secure } = options;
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
  try {
    serializeCookie("name", "", attributesOf(options));
  } catch (error) {
    demand(false, `well-formed cookie options: ${(error as Error).message}`);
  }
}

/** A browser would drop a larger cookie without a word. */
export function assertFits(name: string, text: string): void {
  const bytes = `${encodeName(name)}=${encodeValue(text)}`.length;
  if (bytes <= MAX_BYTES) return;
  const message = `The cookie takes ${bytes} bytes once encoded, and ${MAX_BYTES} fit. Store less, or use another driver`;
  throw new StorageError("TOO_LARGE", message);
}
