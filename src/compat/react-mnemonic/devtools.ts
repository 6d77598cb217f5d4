import { readText } from "./envelope.js";
import { isWebStorage, type Store } from "./store.js";
import type { Mnemonic } from "./types.js";
import { isDevelopment } from "./warnings.js";

export interface MnemonicDevToolsWeakRef<T extends object> {
  deref: () => T | undefined;
}

/** One provider, for the console. Keys are unprefixed. */
export interface MnemonicDevToolsProviderApi {
  getStore: () => Mnemonic;
  /** Prints the stored texts, and returns them by key. */
  dump: () => Record<string, string>;
  /** The decoded value; the text if it cannot be read; `undefined` if absent. */
  get: (key: string) => unknown;
  set: (key: string, value: unknown) => void;
  remove: (key: string) => void;
  clear: () => void;
  keys: () => string[];
}

interface Registration {
  namespace: string;
  registeredAt: number;
  lastSeenAt: number;
  staleSince: number | null;
}

export interface MnemonicDevToolsProviderEntry extends Registration {
  weakRef: MnemonicDevToolsWeakRef<MnemonicDevToolsProviderApi>;
}

export interface MnemonicDevToolsProviderDescriptor extends Registration {
  available: boolean;
}

export interface MnemonicDevToolsCapabilities {
  weakRef: boolean;
  finalizationRegistry: boolean;
}

export interface MnemonicDevToolsMeta {
  /** Counts changes. */
  version: number;
  lastUpdated: number;
  lastChange: string;
}

/** `window.__REACT_MNEMONIC_DEVTOOLS__`. */
export interface MnemonicDevToolsRegistry {
  providers: Record<string, MnemonicDevToolsProviderEntry>;
  capabilities: MnemonicDevToolsCapabilities;
  __meta: MnemonicDevToolsMeta;
  resolve: (namespace: string) => MnemonicDevToolsProviderApi | null;
  list: () => MnemonicDevToolsProviderDescriptor[];
}

const GLOBAL = "__REACT_MNEMONIC_DEVTOOLS__";

function createRegistry(): MnemonicDevToolsRegistry {
  const providers: MnemonicDevToolsRegistry["providers"] = Object.create(null);
  return {
    providers,
    capabilities: { weakRef: !!globalThis.WeakRef, finalizationRegistry: !!globalThis.FinalizationRegistry },
    __meta: { version: 0, lastUpdated: Date.now(), lastChange: "" },
    resolve(namespace) {
      const entry = providers[namespace];
      if (entry) entry.lastSeenAt = Date.now();
      return entry?.weakRef.deref() ?? null;
    },
    list: () =>
      Object.values(providers)
        .map(({ weakRef, ...entry }) => ({ ...entry, available: !!weakRef.deref() }))
        .sort((a, b) => a.namespace.localeCompare(b.namespace)),
  };
}

function createApi(store: Store): MnemonicDevToolsProviderApi {
  const { storage, rules, keys, slot } = store;
  const textOf = (key: string) => slot(key).snapshot().text;
  const remove = (key: string) => slot(key).write(null);
  const dump = () =>
    Object.fromEntries(
      keys()
        .map((key) => [key, textOf(key)])
        .filter(([, text]) => text !== null),
    );
  // The codec and the pin of a mounted hook, so that both speak of the same value.
  const contractOf = (key: string) => ({ ...[...slot(key).hooks][0]?.options, key, reconcile: undefined });

  const texts: Mnemonic = {
    ...store,
    subscribeRaw: (key, listener) => slot(key).listen(listener),
    getRawSnapshot: textOf,
    setRaw: (key, text) => slot(key).write(text, rules.ceiling?.(key)),
    removeRaw: remove,
    dump,
    crossTabSyncMode: isWebStorage(storage)
      ? "browser-storage-event"
      : storage?.onExternalChange
        ? "custom-external-change"
        : "none",
  };

  return {
    getStore: () => texts,
    dump() {
      const all = dump();
      console.table(all);
      return all;
    },
    get(key) {
      const text = textOf(key);
      if (text === null) return undefined;
      const { value, error } = readText(text, contractOf(key), rules);
      return error ? text : value;
    },
    set: (key, value) => slot(key).write(rules.write(value, contractOf(key)), rules.ceiling?.(key)),
    remove,
    clear: () => keys().forEach(remove),
    keys,
  };
}

/** Registers a store with the page's devtools object. Returns what undoes that. */
export function exposeStore(store: Store): (() => void) | undefined {
  const { namespace } = store;
  const page = (globalThis.window ?? {}) as { [GLOBAL]?: MnemonicDevToolsRegistry };
  page[GLOBAL] ??= createRegistry();
  const registry = page[GLOBAL];
  if (!globalThis.WeakRef) return;
  if (registry.resolve(namespace)) {
    const message = `[Mnemonic DevTools] Duplicate provider namespace "${namespace}"`;
    if (isDevelopment()) throw new Error(message);
    console.warn(message);
    return;
  }
  const now = Date.now();
  const api = createApi(store);
  store.devtools = api;
  registry.providers[namespace] = {
    namespace,
    weakRef: new WeakRef(api),
    registeredAt: now,
    lastSeenAt: now,
    staleSince: null,
  };
  store.onActivity = (what) => {
    const meta = registry.__meta;
    meta.version++;
    meta.lastUpdated = Date.now();
    meta.lastChange = store.prefix + what;
  };
  store.onActivity("registry:namespace-registered");
  console.info(`[Mnemonic DevTools] Try window.${GLOBAL}.resolve("${namespace}")`);
  return () => {
    delete registry.providers[namespace];
    store.onActivity = undefined;
  };
}
