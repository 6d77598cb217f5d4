export { keyOf, type PersistConfig, persist } from "./persist.js";
