// People read inputs, clocks and random ids inside updaters. So after its replay an updater runs once more on the value
// that it first saw, which tells where it does not repeat itself. values/rebase.ts then picks the parts.
import type { Identity } from "../values/identity.js";
import { rebase } from "../values/rebase.js";
import type { Operation } from "./operation.js";
import type { SecondRun } from "./rebase.js";

/** Takes back its changes in place. That would spoil the two values that it remembers, so it gets copies of them. */
function undo<T>(identity: Identity<T>, operation: Operation<T>) {
  if (operation.isPure) return;
  operation.after = identity.copy(operation.after);
  if (operation.edits) identity.swap(operation.edits);
  operation.before = identity.copy(operation.before);
}

export const secondRun: SecondRun = {
  undo,
  compare({ view: { identity }, unspoilt, suspects }, operation, outcome, rebasing) {
    const { edits, after: replayed } = outcome;
    // The replay has changed objects that the earlier results may share.
    if (identity && edits) {
      identity.swap(edits);
      outcome.before = identity.copy(outcome.before);
      for (const each of unspoilt.splice(0)) undo(identity, each);
      identity.swap(edits);
    }
    // Its first result may lack its own changes in place, or hold another updater's.
    if (suspects && (edits || suspects.has(operation))) return replayed;
    const run = (before: typeof replayed) => {
      const again = operation.updater?.(before as never);
      // It may also have changed a row that it holds, which is a part of the replay's result.
      const undone = identity?.takeEdits(edits && replayed);
      if (!identity || !undone) return again;
      const kept = suspects ? operation.after : identity.copy(again);
      identity.swap(undone);
      return kept;
    };
    const { before, after } = operation;
    return rebase({ before, after, run }, outcome.before, rebasing, () => replayed);
  },
};
