import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { fence } from "../shared/fence.js";
import { createNews } from "../shared/news.js";
import { isServer } from "../shared/realm.js";
import { assertFits, attributesOf, type CookieOptions, checkOptions } from "./attributes.js";
import { getCookie, removeCookie, setCookie } from "./jar.js";
import { reader } from "./reading.js";
import { watchJar } from "./watching.js";

/** A driver that tells the server helpers how it writes. */
export interface CookieDriver extends Driver {
  readonly "~cookie": CookieOptions;
}

const refused = () =>
  new StorageError(
    "UNAVAILABLE",
    "The browser did not take the cookie. Cookies are blocked, the driver's options do not suit this page, " +
      "or a cookie of that name has another path or domain, or is HttpOnly",
  );

/** Cookies: small and synchronous, and sent to the server with each request. */
export function cookieDriver(given: CookieOptions = {}): Driver {
  const options = { ...given };
  checkOptions(options);
  const news = createNews("holdfast:cookie");
  const attributes = (end?: number) => attributesOf(options, globalThis.location?.protocol, end);

  /** A page outside the path can overwrite a cookie that it cannot read. The URL does not tell, after a pushState. */
  const assertInPath = () => {
    const probe = `holdfast-probe-${Math.random()}`;
    setCookie(probe, "1", attributes(Date.now() + 60_000));
    const isVisible = getCookie(probe);
    removeCookie(probe, attributes());
    if (!isVisible) throw refused();
  };

  const write = (key: string, text: string | undefined, end?: number) => {
    if (text !== undefined) assertFits(key, text);
    const before = reader.read().cookies.get(key);
    if (before === undefined && (options.path ?? "/") !== "/") assertInPath();
    text === undefined ? removeCookie(key, attributes()) : setCookie(key, text, attributes(end));
    // Any third text is a later write by another tab or a response.
    if (text !== before && reader.read().cookies.get(key) === before) throw refused();
    // The news may outrun the cookie on its way to another tab's copy.
    news.tell(key, true);
  };

  const driver: CookieDriver = {
    "~cookie": options,
    inert: isServer(),
    "~exposed": true,
    lossless: true,
    get: (key) => reader.get(key) ?? null,
    set: write,
    remove: (key) => write(key, undefined),
    keys: () => [...reader.read().cookies.keys()],
    // Kept apart from the revisions of a localStorage key of the same name.
    fence: (key, attempt) =>
      fence(`#cookie:${key}`, (committed, madeAt) => {
        // Only a read made under the mutex shows what the last holder wrote.
        reader.forget();
        return attempt(committed, madeAt);
      }),
    watch: (listener) => watchJar(news, listener),
  };
  return driver;
}
