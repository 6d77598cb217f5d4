export { type StorageEntry, StorageSync } from "./storage-sync.js";
export { SyncMap, type SyncRequirement, type SyncRule } from "./sync-map.js";
