// A removal leaves no entry to carry its revision, and a copy that has no entry may be from before the last
// write as well as from after it. So the revision stands beside the key until every tab has had time to see it.
import type { Driver } from "../driver.js";
import { removalPrefix } from "../format/namespace.js";
import { inBackground } from "../steps.js";
import { LAG } from "./patience.js";

export interface Removals {
  /** Whether this tab's copy has the removal of that revision. */
  hasArrived(name: string, revision: number): boolean;
  announce(name: string, revision: number): void;
}

/** Without the mark, other tabs only wait longer. */
function ignoringFailure<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** `driver` has a fence, and so answers at once. */
export function createRemovals(driver: Driver, root: string): Removals {
  const prefix = removalPrefix(root);
  const hasArrived = (name: string, revision: number) =>
    ignoringFailure(() => driver.get(prefix + name)) === `${revision}`;
  return {
    hasArrived,
    announce(name, revision) {
      ignoringFailure(() => driver.set(prefix + name, `${revision}`));
      inBackground(
        () => hasArrived(name, revision) && ignoringFailure(() => driver.remove(prefix + name)),
        LAG,
      );
    },
  };
}
