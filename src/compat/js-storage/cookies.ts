import {
  getCookie,
  listCookies,
  removeCookie,
  serializeCookie,
  setCookie,
} from "../../drivers/cookie/jar.js";
import { isServer } from "../../drivers/shared/realm.js";
import { nowhere, type Texts } from "../shared/texts.js";
import { toJson } from "../shared/values.js";
import type { CookieConf, CookieSetters, RawCookieStorage } from "./types.js";

const MAX_BYTES = 4096;
const PROBE = "holdfast-cookie-probe";

/** The cookies whose names begin with `prefix`. `conf` is asked at each write. */
export function cookieTexts(prefix: string, conf: () => CookieConf): Texts {
  const texts = (): Texts => (isServer() ? nowhere : inJar);
  const inJar: Texts = {
    get: (key) => getCookie(prefix + key) ?? null,
    set(key, text) {
      // The "=" does not count.
      if (serializeCookie(prefix + key, text).length - 1 > MAX_BYTES) {
        console.warn(`js-storage: the cookie "${prefix + key}" is over ${MAX_BYTES} bytes, and is not saved`);
      } else setCookie(prefix + key, text, conf());
    },
    remove(key) {
      const { path, domain } = conf();
      removeCookie(prefix + key, { path });
      if (domain) removeCookie(prefix + key, { path, domain });
    },
    keys: () =>
      [...listCookies().keys()]
        .filter((name) => name.startsWith(prefix))
        .map((name) => name.slice(prefix.length)),
  };
  return {
    get: (key) => texts().get(key),
    set: (key, text) => texts().set(key, text),
    remove: (key) => texts().remove(key),
    keys: () => texts().keys(),
  };
}

/** Tries one, since a browser that refuses cookies says nothing. */
export function cookiesWork(): boolean {
  if (isServer()) return false;
  try {
    setCookie(PROBE, "1");
    const works = getCookie(PROBE) === "1";
    removeCookie(PROBE);
    return works;
  } catch {
    return false;
  }
}

function configure<Self>(self: Self, conf: CookieConf): Self {
  if (conf.expires !== undefined) rawCookies._expires = conf.expires;
  if (conf.path !== undefined) rawCookies._path = conf.path;
  if (conf.domain !== undefined) rawCookies._domain = conf.domain;
  return self;
}

export const cookieSetters: CookieSetters = {
  setExpires(expires) {
    return configure(this, { expires: expires ?? null });
  },
  setPath(path) {
    return configure(this, { path: path ?? null });
  },
  setDomain(domain) {
    return configure(this, { domain: domain ?? null });
  },
  setConf(conf) {
    return configure(this, Object.fromEntries(Object.entries(conf).filter(([, value]) => value)));
  },
  setDefaultConf() {
    return configure(this, { expires: null, path: null, domain: null });
  },
};

/** Every cookie, written with the shared configuration. */
export const allCookies: Texts = cookieTexts("", () => ({
  expires: rawCookies._expires,
  path: rawCookies._path,
  domain: rawCookies._domain,
}));

/** It holds the shared configuration, because pages read that from its fields. */
export const rawCookies: RawCookieStorage = {
  ...(cookieSetters as RawCookieStorage),
  _expires: null,
  _path: null,
  _domain: null,
  getItem: (name) => allCookies.get(name) ?? undefined,
  setItem: (name, value) => allCookies.set(name, typeof value === "object" ? toJson(value) : String(value)),
  removeItem: allCookies.remove,
  clear() {
    for (const name of allCookies.keys()) allCookies.remove(name);
  },
};
