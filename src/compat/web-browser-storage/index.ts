export { CachedStorage, type CachedStorageOptions } from "./cached-storage.js";
export { LocalStorage, type LocalStorageOptions } from "./local-storage.js";
export { MemoryStorage, type MemoryStorageOptions } from "./memory-storage.js";
export type { ExternalChange, OnChangeListener, Storage, TabStatusWatcher, Timer } from "./types.js";
