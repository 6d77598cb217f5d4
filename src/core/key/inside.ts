// All that the layers above may use of a key. It only passes names on: with code of its own, the build would keep
// it, with a bare import for each line.
export { Cell, type Host } from "./cell.js";
export { saveDraftSoon, saveDrafts } from "./drafts.js";
export { cellOf, findCell, flush, keyOf, replace, until, update } from "./key.js";
export type { Base, Operation, Traits, Updater } from "./operation.js";
export type { CellSpec, Io, Job, Sent } from "./spec.js";
