export { assign } from "./assign.js";
export { field } from "./field.js";
export { link } from "./link.js";
export { type Patch, patch } from "./patch.js";
export { keysOf, type SettingKeys, type Settings, settings } from "./settings.js";
