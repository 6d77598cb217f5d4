// All that the layers above may use of a key. It only passes names on: with code of its own, the build would keep
// it, with a bare import for each line.

export {
  hydrating,
  madeFrom,
  type Placeholder,
  peek,
  peekUntilEffectsEnd,
  readerNow,
  saveDraftSoon,
  saveDrafts,
  takePlaceholder,
  unseen,
} from "./binding.js";
export { Cell, type Host, handOut, intercept } from "./cell.js";
export { backUpUnseen, hasLosersToKeep, settleConflicts } from "./conflicts.js";
export { cellOf, discard, findCell, flush, keyOf, replace, until, update } from "./key.js";
export type { Base, Operation, Traits, Updater } from "./operation.js";
export { rebasePending } from "./rebase.js";
export { secondRun } from "./second-run.js";
export type { CellSpec, Io, Job, Sent } from "./spec.js";
