export { CachedStorage, type CachedStorageOptions } from "./cached-storage.js";
