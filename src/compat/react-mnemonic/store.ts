import { isFakedArea, isPage } from "../../drivers/shared/realm.js";
import { listKeys, localArea, sessionArea, watchArea } from "../../drivers/web-storage/web-storage.js";
import { createBackend } from "./backend.js";
import type { Rules } from "./envelope.js";
import { attempt } from "./errors.js";
import type { SchemaMode } from "./schema-types.js";
import { createSlot, type Slot, type SlotOwner } from "./slot.js";
import type { MnemonicHydrationMode, MnemonicProviderOptions, StorageLike } from "./types.js";

export type StoreOptions = Pick<MnemonicProviderOptions, "namespace" | "storage" | "schemaRegistry"> & {
  schemaMode: SchemaMode;
  ssrHydration: MnemonicHydrationMode;
  rules: Rules;
};

/** What one provider holds. */
export interface Store extends SlotOwner, StoreOptions {
  canEnumerateKeys: boolean;
  /** Held here, since the devtools object holds it only weakly. */
  devtools?: object;
  slot(key: string): Slot;
  /** The stored keys, unprefixed. */
  keys(): string[];
  /** Storage may have changed: at these prefixed keys, or anywhere. */
  receive(storageKeys?: string[]): void;
}

/** The stores of the mounted providers. */
export const mounted = /* @__PURE__ */ new Set<Store>();

export const isWebStorage = (storage?: StorageLike): boolean =>
  [localArea, sessionArea].some((area) => storage && attempt(area) === storage);

/** Brings a key the news of other tabs. Returns what ends that. */
export function followTabs({ storage, prefix, receive }: Store, key: string): () => void {
  const storageKey = prefix + key;
  // A storage of the app's own making may be a wrapper of either area.
  const areas = isWebStorage(storage) ? [() => storage as Storage] : [localArea, sessionArea];
  const stops = areas.map((area) =>
    watchArea(
      area,
      (changed, event) => event && (changed ?? storageKey) === storageKey && receive([storageKey]),
    ),
  );
  // A page misses events while it is in the back/forward cache.
  const onShow = (event: PageTransitionEvent) => event.persisted && receive([storageKey]);
  globalThis.window?.addEventListener?.("pageshow", onShow);
  return () => {
    for (const stop of stops) stop();
    globalThis.window?.removeEventListener?.("pageshow", onShow);
  };
}

export function createStore(options: StoreOptions, seeds?: Record<string, string | null>): Store {
  const named = options.storage ?? (isPage() ? attempt(localArea) : undefined);
  const storage = isFakedArea(named) ? undefined : named;
  const prefix = `${options.namespace}.`;
  const backend = createBackend(storage, prefix);
  const slots = new Map<string, Slot>();

  const open = (key: string, seed?: string) => {
    const slot = slots.get(prefix + key) ?? createSlot(store, key, seed);
    slots.set(prefix + key, slot);
    return slot;
  };

  // The bytes cannot tell key "b.k" of namespace "a" from key "k" of "a.b". A mounted provider can.
  const isOwn = (storageKey: string) =>
    storageKey?.startsWith(prefix) &&
    ![...mounted].some(
      (other) =>
        other.storage === storage &&
        other.prefix.length > prefix.length &&
        storageKey.startsWith(other.prefix),
    );

  const store: Store = {
    ...options,
    storage,
    prefix,
    backend,
    canEnumerateKeys: !!attempt(() => storage?.key && typeof storage.length === "number"),
    slot: open,
    keys: () =>
      (attempt(() => listKeys({ length: storage?.length ?? 0, key: (index) => backend("key", index) })) ?? [])
        .filter(isOwn)
        .map((storageKey) => storageKey.slice(prefix.length)),
    receive(storageKeys) {
      const changed = (storageKeys ?? [...slots.keys()]).filter((key) => slots.get(key)?.receive());
      if (changed.length) store.onActivity?.(storageKeys ? "reload:granular" : "reload:full");
    },
  };
  for (const [key, text] of Object.entries(seeds ?? {})) if (typeof text === "string") open(key, text);
  return store;
}
