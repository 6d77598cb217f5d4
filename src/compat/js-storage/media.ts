import { isUsable } from "../shared/availability.js";
import { localTexts, sessionTexts, type Texts } from "../shared/texts.js";
import { allCookies, cookiesWork, cookieTexts } from "./cookies.js";

/** What a store stands on. */
export interface Medium {
  texts: Texts;
  /** What a missing root key reads as. */
  missing: null | undefined;
}

const FALLBACK_DAYS = 3650;

/** Asks at the first use, and keeps to that answer: a store must not move away from its data. */
function once<T>(find: () => T): () => T {
  let found: [T] | undefined;
  return () => {
    found ??= [find()];
    return found[0];
  };
}

const hasWebStorage = once(() => isUsable(localTexts()));
const hasCookies = once(cookiesWork);

const inCookies = (open: () => Texts): Medium | undefined =>
  hasCookies() ? { texts: open(), missing: undefined } : undefined;

/** A tab's name outlives a reload, as its sessionStorage would. */
function tabName() {
  window.name ||= String(Math.floor(Math.random() * 1e8));
  return window.name;
}

export const localMedium = once((): Medium | undefined =>
  hasWebStorage()
    ? { texts: localTexts(), missing: null }
    : inCookies(() => cookieTexts("ls_", () => ({ expires: FALLBACK_DAYS }))),
);

export const sessionMedium = once((): Medium | undefined =>
  hasWebStorage() && isUsable(sessionTexts())
    ? { texts: sessionTexts(), missing: null }
    : inCookies(() => cookieTexts(`ss_${tabName()}_`, () => ({}))),
);

export const cookieMedium = once(() => inCookies(() => allCookies));
