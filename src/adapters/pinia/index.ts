import { createPersistedState } from "./plugin.js";

export { keyOf } from "./plugin.js";
export type { PersistenceOptions, PluginOptions, Serializer, StorageLike } from "./types.js";
export { createPersistedState };

export default /* @__PURE__ */ createPersistedState();
