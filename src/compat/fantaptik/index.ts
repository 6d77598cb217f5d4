export {
  LocalStorage,
  type LocalStorageEvent,
  type LocalStorageHandler,
  type LocalStorageOptions,
} from "./local-storage.js";
