import type { Driver } from "../../core/driver.js";
import { fence } from "../shared/fence.js";
import { createNews } from "../shared/news.js";
import { isServer } from "../shared/realm.js";
import { type CookieOptions, checkOptions } from "./attributes.js";
import { reader } from "./reading.js";
import { watchJar } from "./watching.js";
import { createWriter } from "./writing.js";

/** A driver that tells the server helpers how it writes. */
export interface CookieDriver extends Driver {
  readonly "~cookie": CookieOptions;
}

/** Cookies: small and synchronous, and sent to the server with each request. */
export function cookieDriver(given: CookieOptions = {}): Driver {
  const options = { ...given };
  checkOptions(options);
  const news = createNews("holdfast:cookie");
  const writer = createWriter(options, news);

  const driver: CookieDriver = {
    "~cookie": options,
    inert: isServer(),
    "~exposed": true,
    lossless: true,
    local: true,
    get: (key) => reader.get(key) ?? null,
    set: writer.set,
    remove: writer.remove,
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
