// The one rule for every write. If storage no longer holds the value that the pending operations were made from,
// each is made again on the value that it does hold. See docs/conflicts.md.
import { equal } from "../values/equal.js";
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

/** One run through the pending operations. */
interface Pass<T> {
  view: Cell<T>["view"];
  /** The operations whose `before` and `after` still share their objects with the value. */
  unspoilt: Operation<T>[];
  /** Set if it is not known which updater has changed the value in place: those that were blamed for it. */
  suspects: Set<Operation<T>> | undefined;
}

/** second-run.ts. A key that replays only in a race does without it. */
export interface SecondRun {
  undo<T>(identity: Identity<T>, operation: Operation<T>): void;
  /** The result to keep. */
  compare<T>(pass: Pass<T>, operation: Operation<T>, outcome: Outcome<T>, rebasing: Rebasing): T | undefined;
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
function replay<T>(
  { pending, view, base }: Cell<T>,
  isLoud: boolean,
  suspects: Pass<T>["suspects"],
  secondRun?: SecondRun,
) {
  const conflicts = new Map<boolean, [path: string, lost: unknown]>();
  // One for each side that has lost. Of our own values the latest will do, since it was made from the earlier ones.
  const onConflict = (path: string, lost?: unknown) => conflicts.set(lost === undefined, [path, lost]);
  const pass = { view, unspoilt: [...pending], suspects };
  let value = base?.value;
  const outcomes = pending.map((operation) => {
    const { updater, isPure, isFromDefault, hasThrown, before, after } = operation;
    const made = isLoud && !equal(before, after) ? after : undefined;
    const rebasing = { isFromDefault, made, onConflict: isLoud ? onConflict : undefined };
    const outcome: Outcome<T> = { before: value as T };
    try {
      if (value === undefined) outcome.before = view.startFromDefault(base?.error);
      outcome.after = updater?.(outcome.before, rebasing);
      const { identity } = view;
      if (!isPure) outcome.edits = identity?.takeEdits();
      // What a second run changed inside an instance of the app's class could not be put back.
      if (secondRun && !isPure && !hasThrown && !identity?.hasBlindSpots)
        outcome.after = secondRun.compare(pass, operation, outcome, rebasing);
      value = outcome.after;
    } catch (cause) {
      outcome.failure = [cause];
    }
    return outcome;
  });
  return { value, outcomes, conflicts };
}

function rebaseUpdaters<T>(cell: Cell<T>, earlier: Base<T> | undefined, secondRun?: SecondRun) {
  const { pending, view, spec } = cell;
  const base = cell.base as Base<T>;
  const suspects = view.undoStrayEdits() ? undefined : new Set(pending.filter(({ edits }) => edits));
  undoEdits(cell, secondRun);
  if (base.value !== undefined) base.value = view.startFrom(earlier?.value, base.value);

  const isLoud = !earlier || !spec.driver.local;
  let { value, outcomes, conflicts } = replay(cell, isLoud, suspects, secondRun);
  // A large value is not looked through after each run, until an updater has been found to change it in place.
  if (!view.undoStrayEdits([value, ...[...pending, ...outcomes].map(({ before }) => before)])) {
    for (const { edits } of outcomes.reverse()) if (edits) view.identity?.swap(edits);
    ({ value, outcomes, conflicts } = replay(cell, isLoud, suspects, secondRun));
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
    // Any other `set` replaces the value, whoever has changed it since.
    const mayConflict = operation.isFromPlaceholder || (earlier && operation.adds && !spec.driver.local);
    if (mayConflict) checkOverwrite(cell, operation, earlier ? earlier.value : operation.before);
  }
  if (!cell.hasPendingSet) rebaseUpdaters(cell, earlier, secondRun);
}
