export { type Backup, backups } from "./backups.js";
export { exportData } from "./export.js";
export type { ExportSource } from "./export-file.js";
export { exposeDevtools, type StoreTools } from "./expose.js";
export { type ImportOptions, type ImportResult, importData } from "./import.js";
export { type InspectorOptions, mountInspector } from "./inspector/mount.js";
export type { KeyRow } from "./rows.js";
export type { LoggedChange, Stores } from "./stores.js";
export { type Usage, usage } from "./usage.js";
