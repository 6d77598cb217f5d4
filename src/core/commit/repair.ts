// A closing page cannot wait at the fence. It marks its entry, and names the revision that it built on, so that a
// tab which knows a later one can put that back. See CONTRIBUTING.md.
import type { Base } from "../key/inside.js";
import { LAG } from "./patience.js";

/** Whether a closing page wrote `found` from a copy that lacked the committed updates in `known`. */
export function erasesUpdates<T>(known: Base<T>, { revision = 0 }: Base<T>): boolean {
  if (known.text === null || revision >= (known.revision ?? 0)) return false;
  // At revision 1 it found no entry. That is no sign of a stale copy, unless ours is brand new.
  return revision > 1 || performance.now() - (known.seenAt ?? 0) < LAG;
}
