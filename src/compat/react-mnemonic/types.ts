import type { ReactNode } from "react";
import type { StorageError } from "../../core/errors.js";
import type { Status } from "../../core/stored.js";
import type { Codec } from "./codec.js";
import type { CodecError, SchemaError } from "./errors.js";
import type { SchemaMode, SchemaRegistry } from "./schema-types.js";

// What is a `type` in the original is one here too: an interface does not fit `Record<string, unknown>`.

export type Listener = () => void;
export type Unsubscribe = () => void;

/** A synchronous storage. Listing its keys needs both `length` and `key`. */
export type StorageLike = {
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
  removeItem(key: string): void;
  readonly length?: number;
  key?(index: number): string | null;
  /** Calls back with the prefixed keys that changed, or with nothing if any may have. */
  onExternalChange?: (callback: (changedKeys?: string[]) => void) => () => void;
};

/** `"client-only"` shows what a server would until the component has mounted. */
export type MnemonicHydrationMode = "immediate" | "client-only";

export interface MnemonicProviderSSRConfig {
  hydration?: MnemonicHydrationMode;
}

export interface MnemonicKeySSRConfig<T> extends MnemonicProviderSSRConfig {
  /** Shown by a server render and its hydration. Never stored. */
  serverValue?: T | (() => T);
}

/** What `recallMnemonic` found, by key. */
export type MnemonicBootstrapSnapshot<Values extends Record<string, unknown> = Record<string, unknown>> = {
  values: Values;
  /** The stored text: `null` if absent, and left out if storage could not be read. */
  raw: Record<string, string | null>;
};

export type MnemonicBootstrapSeed<Values extends Record<string, unknown> = Record<string, unknown>> = Partial<
  MnemonicBootstrapSnapshot<Values>
>;

export interface CoreProviderOptions {
  /** A key is stored under `namespace.key`. */
  namespace: string;
  /** Default: `localStorage`, or memory where that is blocked. */
  storage?: StorageLike;
  ssr?: MnemonicProviderSSRConfig;
  /** Its `raw` texts spare the first reads. */
  bootstrap?: MnemonicBootstrapSeed;
  enableDevTools?: boolean;
  /** Hears of each value that could not be read or saved. */
  onError?: (error: StorageError) => void;
}

export interface MnemonicProviderOptions extends CoreProviderOptions {
  schemaMode?: SchemaMode;
  schemaRegistry?: SchemaRegistry;
}

export interface CoreProviderProps extends Readonly<CoreProviderOptions> {
  readonly children: ReactNode;
}

export interface MnemonicProviderProps extends Readonly<MnemonicProviderOptions> {
  readonly children: ReactNode;
}

export type ReconcileContext = {
  key: string;
  /** The version before any migration. */
  persistedVersion: number;
  /** Missing when the key has no schema. */
  latestVersion?: number;
};

export type UseMnemonicKeyOptions<T> = {
  /** Shown while nothing readable is stored. A factory is told why a read failed. */
  defaultValue: T | ((error?: CodecError | SchemaError) => T);
  /** For a key without a schema. Default: `JSONCodec`. */
  codec?: Codec<T>;
  /** Adjusts each value that is read or set. A changed result is stored. */
  reconcile?: (value: T, context: ReconcileContext) => T;
  onMount?: (value: T) => void;
  onChange?: (value: T, prev: T) => void;
  /** Follows other tabs. */
  listenCrossTab?: boolean;
  ssr?: MnemonicKeySSRConfig<T>;
  /** Pins the version that is written, and that older data is migrated to. */
  schema?: { version?: number };
};

export interface MnemonicKeyDescriptor<T, K extends string = string> {
  readonly key: K;
  readonly options: UseMnemonicKeyOptions<T>;
}

export interface MnemonicKeyState<T> {
  value: T;
  /** Writes at once. An updater starts from what storage holds now. */
  set: (next: T | ((current: T) => T)) => void;
  /** Stores the default. */
  reset: () => void;
  /** Deletes the value; the default shows. */
  remove: () => void;
}

/** `status` stands apart, so that an app's own `MnemonicKeyState` objects need none. */
export interface MnemonicKeyResult<T> extends MnemonicKeyState<T> {
  status: Status;
}

/** A provider's texts, by unprefixed key. */
export type Mnemonic = {
  prefix: string;
  canEnumerateKeys: boolean;
  subscribeRaw: (key: string, listener: Listener) => Unsubscribe;
  getRawSnapshot: (key: string) => string | null;
  setRaw: (key: string, raw: string) => void;
  removeRaw: (key: string) => void;
  keys: () => string[];
  dump: () => Record<string, string>;
  schemaMode: SchemaMode;
  ssrHydration: MnemonicHydrationMode;
  schemaRegistry?: SchemaRegistry;
  crossTabSyncMode?: "browser-storage-event" | "custom-external-change" | "none";
};
