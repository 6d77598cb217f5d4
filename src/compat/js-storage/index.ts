import { isQuotaError } from "../shared/availability.js";
import { cookieSetters, rawCookies } from "./cookies.js";
import { cookieMedium, localMedium, sessionMedium } from "./media.js";
import { type Context, createStore } from "./store.js";
import type { JsStorage, NamespaceStores } from "./types.js";

export type {
  CookieConf,
  CookieSetters,
  JsStorage,
  NamespaceStore,
  NamespaceStores,
  RawCookieStorage,
  Store,
} from "./types.js";

const page = globalThis.window as { Storages?: unknown; cookieStorage?: unknown } | undefined;
const previousGlobal = page?.Storages;

// The one thing that a drop-in does at import: the original's pages use this global without asking for it.
if (page) page.cookieStorage = rawCookies;

const context: Context = {
  alwaysJson: false,
  recreateNamespaces: () => Object.keys(Storages.namespaceStorages).forEach(createNamespace),
};

function createNamespace(name: string) {
  for (const open of [localMedium, sessionMedium, cookieMedium]) {
    const texts = open()?.texts;
    try {
      if (texts?.get(name) === null) texts.set(name, "{}");
    } catch (error) {
      // Full storage must stay readable. The first write creates the namespace, or throws.
      if (!isQuotaError(error)) throw error;
    }
  }
}

const storesOf = (namespace?: string): NamespaceStores => ({
  localStorage: createStore(localMedium, context, namespace),
  sessionStorage: createStore(sessionMedium, context, namespace),
  cookieStorage: Object.assign(createStore(cookieMedium, context, namespace), cookieSetters),
});

/** localStorage, sessionStorage and cookies behind one API, with paths and namespaces. */
const Storages: JsStorage = {
  ...storesOf(),
  namespaceStorages: {},

  initNamespaceStorage(name) {
    if (typeof name !== "string" || !name) {
      throw new TypeError("js-storage: a namespace's name must be a string that is not empty");
    }
    createNamespace(name);
    const value = storesOf(name);
    // Assigning would not do for "__proto__".
    const property = { value, enumerable: true, writable: true, configurable: true };
    Object.defineProperty(Storages.namespaceStorages, name, property);
    return value;
  },

  removeAllStorages(reinit) {
    for (const store of [Storages.localStorage, Storages.sessionStorage, Storages.cookieStorage]) {
      store.removeAll();
    }
    if (reinit) context.recreateNamespaces();
    else Storages.namespaceStorages = {};
  },

  alwaysUseJsonInStorage(always) {
    context.alwaysJson = !!always;
  },

  noConflict() {
    if (page?.Storages === Storages) page.Storages = previousGlobal;
    return Storages;
  },
};

export default Storages;
