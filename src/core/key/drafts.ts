// A binding saves changes made in place a microtask later, since one call such as splice() is several changes.
// Whatever reads, writes, flushes or clears that key in the meantime must come after them.
import { callSafely } from "../errors.js";
import { soon } from "../steps.js";

/** What saves each changed draft, with the cell that it is of. */
const unsaved = /* @__PURE__ */ new Map<() => void, object | undefined>();

/** Calls `save` in a microtask, or sooner if `cell` is used. */
export function saveDraftSoon(save: () => void, cell: object | undefined): void {
  if (unsaved.has(save)) return;
  unsaved.set(save, cell);
  soon(() => unsaved.delete(save) && callSafely(save));
}

/** Saves the drafts of one cell, or of all. */
export function saveDrafts(cell?: object, except?: () => void): void {
  if (!unsaved.size) return;
  for (const [save, owner] of [...unsaved]) {
    if ((!cell || owner === cell) && save !== except && unsaved.delete(save)) callSafely(save);
  }
}
