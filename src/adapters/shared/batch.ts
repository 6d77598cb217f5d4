// One task's changes of a state, and how they are made again on a stored value that they were not made on.

import type { Updater } from "../../core/key/inside.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { withLeftOut } from "../../core/values/left-out.js";
import { type Intent, mergeStates, replay } from "./replay.js";
import { type States, withMissing } from "./states.js";

/** A change, with the state that it was made on. The next step's state is its result. */
export interface Step<S> extends Intent<S> {
  state: S;
}

export interface Batch<S> {
  steps: Step<S>[];
  /** The state after them all. */
  last: S;
  /** Copies of the stored part. */
  before: unknown;
  after: unknown;
  wasLoaded: boolean;
}

export function updaterOf<S>(
  { steps, last, before, after, wasLoaded }: Batch<S>,
  { copyOf, copyAfresh, withStored }: States<S>,
): Updater<unknown> {
  return (stored, rebasing) => {
    const { onConflict } = rebasing ?? {};
    // A backup holds the stored part, and not the state.
    const ofStates = {
      ...rebasing,
      onConflict: onConflict && ((path: string, lost: unknown) => onConflict(path, lost && after)),
    };
    const replayStep = (current: S, step: Step<S>, index: number) => {
      const shown = (steps[index + 1] ?? { state: last }).state;
      const concernsKey = !wasLoaded || !equal(copyOf(step.state), copyOf(shown));
      return replay(step.state, shown, current, concernsKey ? step : {}, ofStates);
    };
    const { state: first } = steps[0] ?? { state: last };
    const start = withStored(stored, first);
    const current = copyOf(start);
    // A change in place, then or since, has spoilt the states that the steps hold. The copies still tell the edit.
    const canReplay =
      steps.length && equal(copyOf(first), before, inAnyOrder) && equal(copyOf(last), after, inAnyOrder);
    const next = canReplay
      ? copyAfresh(steps.reduce(replayStep, start))
      : mergeStates(before, after, current, rebasing);
    if (equal(next, current) && stored !== undefined) return withMissing(stored, current);
    return wasLoaded ? withLeftOut(stored, current, next) : next;
  };
}
