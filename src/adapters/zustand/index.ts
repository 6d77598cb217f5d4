export type { PersistStorage, StateStorage, StorageValue } from "zustand/middleware";
export { keyOf, type PersistOptions, persist } from "./persist.js";
export { createJSONStorage } from "./storage.js";
