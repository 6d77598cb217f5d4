export { mutation } from "./mutation.js";
export { type OfflineDriver, type OfflineOptions, offlineDriver } from "./offline.js";
export type { Progress } from "./progress.js";
