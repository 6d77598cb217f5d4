export { collection } from "./collection.js";
export type { Collection, CollectionOptions, RowId } from "./types.js";
