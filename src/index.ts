import { openStore, type Store, type StoreOptions } from "./core/store/store.js";
import { localDriver } from "./drivers/web-storage/web-storage.js";

export type { Driver } from "./core/driver.js";
export { type ErrorCode, StorageError } from "./core/errors.js";
export type { Codec } from "./core/format/codec.js";
export type { ReconcileContext } from "./core/format/schema.js";
export type { StoreChange } from "./core/store/changes.js";
export type { KeyOptions } from "./core/store/options.js";
export type { Key, ServerValueMap, State, Status, Stored } from "./core/stored.js";
export { memoryDriver } from "./drivers/memory.js";
export { fromStorage, type StorageLike } from "./drivers/web-storage/from-storage.js";
export { localDriver, sessionDriver } from "./drivers/web-storage/web-storage.js";
export type { Store, StoreOptions };

/** A namespace of keys, in `localStorage` unless another driver is given. */
export function createStore(namespace: string, options?: StoreOptions): Store {
  return openStore(namespace, options?.driver ?? localDriver(), options?.onError);
}
