import { demand } from "../../core/demand.js";
import { toStorageError } from "../../core/errors.js";
import { cellOf } from "../../core/key/inside.js";
import type { Key, ServerValueMap } from "../../core/stored.js";
import { isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { assertFits, assertNotExpired, attributesOf } from "../../drivers/cookie/attributes.js";
import type { CookieDriver } from "../../drivers/cookie/cookie.js";
import { parseCookies, serializeCookie, serializeRemoval } from "../../drivers/cookie/jar.js";
import { classNameOf } from "../../features/codecs/class-name.js";

export interface SetCookieOptions {
  /** The URL that the visitor asked for. On https the cookie is `Secure`, unless its driver says otherwise. */
  url?: string | URL;
}

function cookieKey<T>(key: Key<T>) {
  const { spec } = cellOf(key);
  const cookie = (spec.driver as Partial<CookieDriver>)["~cookie"];
  demand(cookie, `a key on cookieDriver(), which "${key.name}" is not`);
  const { name, storageKey, format, options } = spec;
  return { name, storageKey, format, options, cookie: cookie as CookieDriver["~cookie"] };
}

/** Whether a server component may pass it on. One that passes a class instance fails the whole page. */
function canCross(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== "object") return typeof value !== "function" && typeof value !== "symbol";
  if (!value || seen.has(value) || value instanceof ArrayBuffer || ArrayBuffer.isView(value)) return true;
  seen.add(value);
  if (isPlainObject(value)) return Object.values(value).every((part) => canCross(part, seen));
  const kind = classNameOf(value) ?? "";
  if (["Array", "Map", "Set"].includes(kind))
    return [...(value as unknown[])].every((part) => canCross(part, seen));
  return kind === "Date";
}

/** Jest's jsdom has no `structuredClone`. Where there is one, it also makes a Buffer plain bytes, which can cross. */
const copyOf = (value: unknown) =>
  (typeof structuredClone === "function" ? structuredClone : deepCopy)(value);

/** The failure to find a global that lies behind `error`, however a codec or a migration has wrapped it. */
function missingGlobal(error: unknown, depth = 0): unknown {
  const { name, cause } = Object(error) as Partial<Error>;
  if (name === "ReferenceError") return error;
  return cause && depth < 8 ? missingGlobal(cause, depth + 1) : undefined;
}

/** The formats of the keys whose fault has been logged. */
const logged = /* @__PURE__ */ new WeakSet<object>();

/**
 * The values that a request's `Cookie` header holds for these keys, validated and migrated, for `<ServerValues>`
 * and `key.initial(values)`. A key whose cookie is missing, expired or unreadable is left out.
 */
export function readCookies(
  keys: readonly Key<unknown>[],
  cookieHeader: string | null | undefined,
): ServerValueMap {
  demand(Array.isArray(keys), "an array of keys");
  demand(typeof (cookieHeader ?? "") === "string", "the text of the Cookie header");
  const cookies = parseCookies(cookieHeader ?? "");
  const values: Record<string, unknown> = {};
  for (const { name, storageKey, format } of keys.map(cookieKey)) {
    const text = cookies.get(storageKey);
    if (text === undefined) continue;
    try {
      const { value } = format.read(text);
      // The copy shares nothing with what a migration keeps, and so nothing with another request.
      if (value !== undefined && canCross(value)) values[storageKey] = copyOf(value);
    } catch (error) {
      // Anybody can send any cookie, so a bad one is not for the server's log. The browser reports it and backs it up.
      const fault = missingGlobal(error);
      if (!fault || logged.has(format)) continue;
      // Once, and not thrown: a cookie of the rich codec can itself name a global, such as Temporal.
      logged.add(format);
      console.error(`Holdfast cannot read the cookie of "${name}" in this environment`, fault);
    }
  }
  return values;
}

/**
 * Next decodes a response's cookies twice when it merges them. An entry is JSON, which can spell a percent sign
 * without one, and then a second decoding finds nothing to change.
 */
const withoutPercent = (entry: string) => entry.replaceAll("%", "\\u0025");

function isInNext(): boolean {
  try {
    return !!process.env.NEXT_RUNTIME;
  } catch {
    // Not every server has `process`.
    return false;
  }
}

/**
 * The `Set-Cookie` header that stores `value` as the key's driver would; `undefined` removes it.
 * Throws a `StorageError` if the value is invalid, cannot be encoded or is too large, or if the driver's
 * `expires` has passed.
 */
export function setCookieHeader<T>(
  key: Key<T>,
  value: NoInfer<T> | undefined,
  { url }: SetCookieOptions = {},
): string {
  const { name, storageKey, format, options, cookie } = cookieKey(key);
  demand(
    url === undefined || /^https?:\/\//i.test(String(url)),
    "the request's whole URL, with its protocol",
  );
  const protocol = url ? new URL(url).protocol : globalThis.location?.protocol;
  try {
    if (value === undefined) return serializeRemoval(storageKey, attributesOf(cookie, protocol));
    const revision = Date.now();
    const expires = options.ttl && Math.ceil(revision + options.ttl);
    const text = withoutPercent(format.write(value, { revision, expires }, { text: null }));
    const attributes = attributesOf(cookie, protocol, expires);
    assertNotExpired(attributes);
    assertFits(storageKey, text);
    // Next then encodes it again, and escapes more than we do.
    if (isInNext()) assertFits(storageKey, text, encodeURIComponent);
    return serializeCookie(storageKey, text, attributes);
  } catch (cause) {
    throw toStorageError(cause, "UNSERIALIZABLE", name);
  }
}
