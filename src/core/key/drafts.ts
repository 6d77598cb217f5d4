// A binding saves changes made in place a microtask later, since one call such as splice() is several changes.
// Whatever reads, writes, flushes or clears in the meantime must come after them.
import { callSafely } from "../errors.js";
import { soon } from "../steps.js";

const unsaved = /* @__PURE__ */ new Set<() => void>();
let isSaving = false;

/** Calls `save` in a microtask, or sooner if any key is used. */
export function saveDraftSoon(save: () => void): void {
  if (unsaved.has(save)) return;
  unsaved.add(save);
  soon(() => saveDrafts());
}

export function saveDrafts(except?: () => void): void {
  if (!unsaved.size || isSaving) return;
  isSaving = true;
  for (const save of [...unsaved]) if (save !== except && unsaved.delete(save)) callSafely(save);
  isSaving = false;
}
