// One task's changes of a state, and how they are made again on a stored value that they were not made on.

import { equal, inAnyOrder } from "../../core/values/equal.js";
import { mergeStates } from "../../features/edits/merge.js";
import { type Action, replay } from "./replay.js";
import type { States } from "./states.js";

/** A change, with the state that it was made on. The next step's state is its result. */
export interface Step<S> {
  state: S;
  action: Action<S> | undefined;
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
): (stored: unknown) => unknown {
  const replayStep = (current: S, { state, action }: Step<S>, index: number) => {
    const shown = (steps[index + 1] ?? { state: last }).state;
    const concernsKey = !wasLoaded || !equal(copyOf(state), copyOf(shown));
    return replay(state, shown, current, concernsKey ? action : undefined);
  };
  return (stored) => {
    const { state: first } = steps[0] ?? { state: last };
    const start = withStored(stored, first);
    const current = copyOf(start);
    // A change in place, then or since, has spoilt the states that the steps hold. The copies still tell the edit.
    const canReplay =
      steps.length && equal(copyOf(first), before, inAnyOrder) && equal(copyOf(last), after, inAnyOrder);
    const next = canReplay
      ? copyAfresh(steps.reduce(replayStep, start))
      : mergeStates(before, after, current);
    return equal(next, current) ? stored : next;
  };
}
