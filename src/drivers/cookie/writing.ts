// How the driver writes: it refuses what would do harm, and reads back what it sends.
import { StorageError } from "../../core/errors.js";
import type { News } from "../shared/news.js";
import { assertFits, assertNotExpired, attributesOf, type CookieOptions, hasExpired } from "./attributes.js";
import { getCookie, removeCookie, setCookie } from "./jar.js";
import { type Cookie, lackOfRoom } from "./quota.js";
import { type Jar, reader } from "./reading.js";
import { isBackup, isMark } from "./records.js";

export interface Writer {
  set(name: string, text: string, end?: number): void;
  remove(name: string): void;
}

const refused = () =>
  new StorageError(
    "UNAVAILABLE",
    "The browser did not take the cookie. Cookies are blocked, the driver's options do not suit this page, " +
      "or a cookie of that name has another path or domain, or is HttpOnly",
  );

/** The jar, for a write of that name. What its key has not seen has no backup, and may be a later release's. */
function jarBefore(name: string): Jar {
  const jar = reader.read();
  if (isBackup(name) || !reader.hasMisled(name, jar)) return jar;
  throw new StorageError("UNAVAILABLE", "Other code has just changed the cookie. Call flush() again");
}

export function createWriter(options: CookieOptions, news: News): Writer {
  const attributes = (end?: number) => attributesOf(options, globalThis.location?.protocol, end);
  /**
   * The names of backups, by their text. A jar may have no room for a text twice, so such a backup is made together
   * with the write that replaces its original. If that write is refused, the original is still there.
   */
  const postponed = new Map<string, string>();

  /** A page outside the path can overwrite a cookie that it cannot read. The URL does not tell, after a pushState. */
  const assertInPath = () => {
    const probe = `holdfast-probe-${Math.random()}`;
    setCookie(probe, "1", attributes(Date.now() + 60_000));
    const isVisible = getCookie(probe);
    removeCookie(probe, attributes());
    if (!isVisible) throw refused();
  };

  const send = (jar: Jar, name: string, text: string | undefined, given = attributes()) => {
    const before = jar.cookies.get(name);
    if (before === undefined && (options.path ?? "/") !== "/") assertInPath();
    text === undefined ? removeCookie(name, given) : setCookie(name, text, given);
    const after = reader.read().cookies.get(name);
    // Any third text is a later write by another tab or a response.
    if (text !== before && after === before) throw refused();
    // The news may outrun the cookie on its way to another tab's copy.
    news.tell(name, true);
  };

  /** The backup that must be made before the cookie of that name is replaced. */
  const backupOwed = ({ cookies }: Jar, name: string): Cookie | undefined => {
    const text = cookies.get(name);
    if (text === undefined) return undefined;
    const backup = postponed.get(text);
    return backup && !cookies.has(backup) ? [backup, text] : undefined;
  };

  const makeBackup = (jar: Jar, [name, text]: Cookie) => {
    assertNotExpired(attributes());
    send(jar, name, text);
    postponed.delete(text);
  };

  return {
    set(name, text, end) {
      const given = attributes(end);
      // A clear must work after the driver's `expires` too. Its marker then lasts for the session.
      if (isMark(name) && hasExpired(given)) given.expires = undefined;
      assertNotExpired(given);
      assertFits(name, text);
      const jar = jarBefore(name);
      const backup = backupOwed(jar, name);
      const cookie: Cookie = [name, text];
      const lack = lackOfRoom(jar.header, backup ? [backup, cookie] : [cookie], options.maxBytes);
      if (lack && isBackup(name) && [...jar.cookies.values()].includes(text)) {
        postponed.set(text, name);
        return;
      }
      if (lack) throw lack;
      if (backup) makeBackup(jar, backup);
      send(jar, name, text, given);
    },
    remove(name) {
      const jar = jarBefore(name);
      const backup = backupOwed(jar, name);
      if (backup) makeBackup(jar, backup);
      send(jar, name, undefined);
    },
  };
}
