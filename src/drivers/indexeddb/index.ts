export { type IndexedDbOptions, indexedDbDriver } from "./indexeddb.js";
