export { type IndexedDbOptions, indexedDbDriver } from "../drivers/indexeddb.js";
