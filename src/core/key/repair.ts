// A closing page cannot wait at the fence. It marks its entry, and names the revision that it built on, so that a
// tab which knows a later one can put that back. See docs/guarantees.md.
import type { Cell } from "./cell.js";
import { LAG } from "./commit/patience.js";
import type { Base } from "./state.js";

/** Whether a closing page wrote `found` from a copy that lacked the committed updates, or the removal, in `known`. */
export function isStaleClosingWrite<T>(
  { state, host, spec }: Cell<T>,
  known: Base<T>,
  found: Base<T>,
): boolean {
  const { revision = 0, closing } = found;
  // Revisions start anew after a clear, and a tab that was away cannot know that there was none.
  if (!closing || known.error || state.missedNews || host.closing) return false;
  // A key's updater may have built on the default. A row's can only have built on the row that was removed.
  if (known.text === null) return revision <= state.seen && !!spec.isSameRow?.(found);
  if (revision >= (known.revision ?? 0)) return false;
  // At revision 1 it found no entry. That is no sign of a stale copy, unless ours is brand new.
  return revision > 1 || performance.now() - (known.learnt ?? 0) < LAG;
}
