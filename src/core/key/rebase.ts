// The one rule for every write. If storage no longer holds the value that the pending operations were made from,
// each is made again on the value that it does hold. See docs/conflicts.md.
import type { Edits, Identity } from "../values/identity.js";
import type { Rebasing } from "../values/merge.js";
import type { Cell } from "./cell.js";
import { checkOverwrite, noteConflict } from "./conflicts.js";
import type { Base, Operation } from "./operation.js";

/** What has become of one operation. */
interface Outcome<T> {
  before: T;
  after?: T;
  edits?: Edits;
  failure?: [cause: unknown];
}

/** second-run.ts. A key that replays only in a race does without it. */
export interface SecondRun {
  undo<T>(identity: Identity<T>, operation: Operation<T>): void;
  /** The result to keep. `unspoilt` has the operations that still share their objects with the value. */
  compare<T>(
    identity: Identity<T> | undefined,
    operation: Operation<T>,
    outcome: Outcome<T>,
    rebasing: Rebasing,
    unspoilt: Operation<T>[],
  ): T | undefined;
}

/** Takes back what the updaters have changed in place, latest first: they may still hold those objects. */
function undoEdits<T>({ pending, view: { identity } }: Cell<T>, secondRun?: SecondRun) {
  if (!identity || !pending.some(({ edits }) => edits)) return;
  for (const operation of [...pending].reverse()) {
    if (secondRun) secondRun.undo(identity, operation);
    else if (operation.edits) identity.swap(operation.edits);
    operation.edits = undefined;
  }
}

/** Runs the pending updaters on the stored value. */
function replay<T>({ pending, view, base }: Cell<T>, isLoud: boolean, secondRun?: SecondRun) {
  const conflicts = new Map<boolean, [path: string, lost: unknown]>();
  // One for each side that has lost. Of our own values the latest will do, since it was made from the earlier ones.
  const onConflict = (path: string, lost?: unknown) => conflicts.set(lost === undefined, [path, lost]);
  const unspoilt = [...pending];
  let value = base?.value;
  const outcomes = pending.map((operation) => {
    const { updater, isPure, isFromDefault, hasThrown, after: made } = operation;
    const rebasing = { isFromDefault, made, onConflict: isLoud ? onConflict : undefined };
    const outcome: Outcome<T> = { before: value as T };
    try {
      if (value === undefined) outcome.before = view.startFromDefault(base?.error);
      outcome.after = updater?.(outcome.before, rebasing);
      const { identity } = view;
      if (!isPure) outcome.edits = identity?.takeEdits();
      // What a second run changed inside an instance of the app's class could not be put back.
      if (secondRun && !isPure && !hasThrown && !identity?.hasBlindSpots)
        outcome.after = secondRun.compare(identity, operation, outcome, rebasing, unspoilt);
      value = outcome.after;
    } catch (cause) {
      outcome.failure = [cause];
    }
    return outcome;
  });
  return { value, outcomes, conflicts };
}

function rebaseUpdaters<T>(cell: Cell<T>, earlier: Base<T> | undefined, given?: SecondRun) {
  const { pending, view, spec } = cell;
  const base = cell.base as Base<T>;
  // After a change in place that no updater is known to have made, their first results cannot be trusted.
  const secondRun = view.undoStrayEdits() ? given : undefined;
  undoEdits(cell, secondRun);
  if (base.value !== undefined) base.value = view.startFrom(earlier?.value, base.value);

  const isLoud = !earlier || !spec.driver.local;
  let { value, outcomes, conflicts } = replay(cell, isLoud, secondRun);
  // A large value is not looked through after each run, until an updater has been found to change it in place.
  if (!view.undoStrayEdits([value, ...[...pending, ...outcomes].map(({ before }) => before)])) {
    for (const { edits } of outcomes.reverse()) if (edits) view.identity?.swap(edits);
    ({ value, outcomes, conflicts } = replay(cell, isLoud, secondRun));
  }

  view.show(value, "copy");
  const isFromDefault = base.value === undefined;
  for (const [index, operation] of pending.entries()) {
    const { failure, ...outcome } = outcomes[index] as Outcome<T>;
    if (failure) cell.refuse(cell.report(failure[0], "UPDATER_FAILED"), operation.id);
    // From now on it counts as made from this value. One of ours remembers for itself what it was made from.
    else if (!operation.isPure) Object.assign(operation, outcome, { isFromDefault, hasThrown: false });
  }
  for (const [path, lost] of conflicts.values()) noteConflict(cell, path, lost);
}

/** `cell.base` is new, and has taken the place of `earlier`. */
export function rebasePending<T>(cell: Cell<T>, earlier: Base<T> | undefined, secondRun?: SecondRun): void {
  const { pending, spec } = cell;
  for (const operation of pending) {
    // A `set` over a value that had loaded replaces it, whoever has changed it since.
    const mayConflict = earlier ? operation.adds && !spec.driver.local : operation.isFromPlaceholder;
    if (mayConflict)
      checkOverwrite(cell, operation, (earlier ? earlier.value : operation.before) ?? spec.makeDefault());
  }
  if (!cell.hasPendingSet) rebaseUpdaters(cell, earlier, secondRun);
}
