import type { PiniaPluginContext, StateTree } from "pinia";
import type { HoldfastOptions } from "../shared/options.js";

export interface StorageLike {
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
  removeItem?(key: string): void;
}

export interface Serializer {
  serialize(data: StateTree): string;
  deserialize(text: string): StateTree;
}

/** The options that a store takes from the plugin, unless it has its own. */
export interface CommonOptions extends HoldfastOptions<unknown> {
  /** Default: `localStorage`. */
  storage?: StorageLike;
  serializer?: Serializer;
  /** Trouble is logged with or without it. */
  debug?: boolean;
  beforeHydrate?(context: PiniaPluginContext): void;
  afterHydrate?(context: PiniaPluginContext): void;
}

type Paths<State> = readonly ((keyof State & string) | (string & {}))[];

export interface PersistenceOptions<State extends StateTree = StateTree> extends CommonOptions {
  /** Default: the store's id. */
  key?: string | ((id: string) => string);
  /** Only these paths, such as `"user.name"`, are stored. */
  pick?: Paths<State>;
  /** These paths are not stored. */
  omit?: Paths<State>;
  /** Left over from another plugin. It has no effect, as with the original: write `persist: false` to store nothing. */
  enabled?: boolean;
}

export interface PluginOptions extends CommonOptions {
  /** Rewrites each store's key. */
  key?(storeKey: string): string;
  /** Stores every store that does not say `persist: false`. */
  auto?: boolean;
}

declare module "pinia" {
  interface DefineStoreOptionsBase<S extends StateTree, Store> {
    persist?: boolean | PersistenceOptions<S> | PersistenceOptions<S>[];
  }
  interface PiniaCustomProperties {
    /** Reads storage again. */
    $hydrate(options?: { runHooks?: boolean }): void;
    /** Saves now. */
    $persist(): void;
  }
}
