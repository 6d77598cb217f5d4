// All that the store and the layers above may do with a cell. None of them reads its record.
// It only passes names on: with code of its own, the build would keep it, with a bare import for each line.
export { type Cell, type CellSpec, createCell, type Host, isWatched } from "./cell.js";
export { commitDirectly } from "./commit/direct.js";
export { committerFor } from "./commit/index.js";
export { LAG } from "./commit/patience.js";
export { commitTogether } from "./commit/together.js";
export { save } from "./delay.js";
export { saveDraftSoon, saveDrafts } from "./drafts.js";
export { LONGEST_STEP, setAlarm } from "./expiry.js";
export { flush } from "./flush.js";
export {
  cellOf,
  findCell,
  hasFailed,
  lastOverwrite,
  loseTrack,
  mediumOf,
  needsFlush,
  notify,
  pendingIn,
  revisionOf,
  storedIn,
  warn,
} from "./handles.js";
export { discard, refresh, reread } from "./job.js";
export { keyOf } from "./key.js";
export type { Part, Updater } from "./operation.js";
export { currentStatus, currentValue, wake } from "./read.js";
export { receive, revert } from "./receive.js";
export { inform, isOwnText, refuseCommit, seed } from "./seed.js";
export { succeed } from "./succession.js";
export { replace, update } from "./write.js";
