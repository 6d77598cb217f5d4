import { openStore, type Store, type StoreOptions } from "./core/store.js";
import { localDriver } from "./drivers/web-storage.js";

export type { StoreChange } from "./core/changes.js";
export type { Codec } from "./core/codec.js";
export type { Driver } from "./core/driver.js";
export { type ErrorCode, StorageError } from "./core/errors.js";
export type { KeyOptions, ReconcileContext } from "./core/options.js";
export type { Key, ServerValueMap, State, Status, Stored } from "./core/stored.js";
export { fromStorage, type StorageLike } from "./drivers/from-storage.js";
export { memoryDriver } from "./drivers/memory.js";
export { localDriver, sessionDriver } from "./drivers/web-storage.js";
export type { Store, StoreOptions };

/** A namespace of keys, in `localStorage` unless another driver is given. */
export function createStore(namespace: string, options?: StoreOptions): Store {
  return openStore(namespace, options?.driver ?? localDriver(), options?.onError);
}
