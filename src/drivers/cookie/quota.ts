// The jar is shared with the site's session, and neither browser nor server refuses the cookie that is one too many.
import { StorageError } from "../../core/errors.js";
import { encodeName, encodeValue } from "./jar.js";
import { isClearMarker, isMark } from "./records.js";

export type Cookie = readonly [name: string, text: string];

/** Half of what Node allows for all headers. Past a server's limit, no page of the site loads any more. */
const DEFAULT_MAX_BYTES = 8000;

/** Past 180 for a site, Chromium and Firefox evict others. The rest is for those that this page cannot see. */
const MAX_COOKIES = 120;
const MAX_COOKIES_WITH_MARKS = 150;

const SEPARATOR = "; ";

/** Other code may store what is not ASCII. Each unit of that takes three bytes at most. */
const bytesOf = (pairs: string[]) => pairs.join(SEPARATOR).replace(/[\u0080-\uffff]/g, "...").length;

function withCookie(pairs: string[], [name, text]: Cookie): string[] {
  const start = `${encodeName(name)}=`;
  const replaced = pairs.findIndex((pair) => pair.startsWith(start));
  return [...pairs.filter((_, index) => index !== replaced), start + encodeValue(text)];
}

/** Why the jar of that `header` has no room for `cookies`, if it has none. What does not grow it always fits. */
export function lackOfRoom(
  header: string,
  cookies: Cookie[],
  maxBytes = DEFAULT_MAX_BYTES,
): StorageError | undefined {
  const names = cookies.map(([name]) => name);
  // Clearing is the way out of a full jar, and a store has only one such marker.
  if (names.every(isClearMarker)) return undefined;
  // The other marks are tiny, and belong to a removal or an adoption that has happened.
  const areMarks = names.every(isMark);
  const before = header ? header.split(SEPARATOR) : [];
  const after = cookies.reduce(withCookie, before);

  const maxCookies = areMarks ? MAX_COOKIES_WITH_MARKS : MAX_COOKIES;
  if (after.length > Math.max(maxCookies, before.length)) {
    return new StorageError(
      "QUOTA",
      `The page would have ${after.length} cookies, and ${maxCookies} are allowed, lest the browser evict ` +
        "the site's others. Put several values in one key, or use another driver",
    );
  }
  const bytes = bytesOf(after);
  if (areMarks || bytes <= Math.max(maxBytes, bytesOf(before))) return undefined;
  return new StorageError(
    "QUOTA",
    `The page's cookies would take ${bytes} bytes of every request, and maxBytes is ${maxBytes}. ` +
      "Store less, or raise that option of cookieDriver() if your servers accept more",
  );
}
