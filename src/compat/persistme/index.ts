export { LZString } from "./bytes.js";
export { createSetting, type SettingOptions } from "./setting.js";
export { type AppStorage, createStorage } from "./storage.js";
