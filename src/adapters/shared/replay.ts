// Makes a change of an app's state again, by the same rule as a key's, on a state that it was not made on.
import { equal } from "../../core/values/equal.js";
import { merge, type Rebasing } from "../../core/values/merge.js";
import { rebase } from "../../core/values/rebase.js";

/** The app's function, such as a reducer with its action. It may make an id or read the clock. */
export type Action<S> = (state: S) => S;

/** What is known of a change besides its result. With neither, it is an edit. */
export interface Intent<S> {
  action?: Action<S>;
  /** Properties that an edit means to have these values, even if it found them so. */
  named?: object;
  /** Properties that it may have meant to reset. What is stored under them stays, and that is a conflict. */
  unclear?: string[];
}

let isRunning = false;

/** Whether an action is running again. It has had its effects, so the writes that it makes to a store are dropped. */
export const isReplaying = (): boolean => isRunning;

export function rerun<S, Result>(action: (state: S) => Result, state: S): Result {
  const outer = isRunning;
  isRunning = true;
  try {
    return action(state);
  } finally {
    isRunning = outer;
  }
}

/** `merge`, for the whole state of an app. */
export const mergeStates = <S>(before: S, after: S, current: S, rebasing?: Rebasing): S =>
  merge(before, after, current, { ...rebasing, isState: true });

/** What becomes of `current` by the change that turned `before` into `after`. */
export function replay<S>(
  before: S,
  after: S,
  current: S,
  { action, named, unclear = [] }: Intent<S>,
  rebasing?: Rebasing,
): S {
  try {
    const run = action && ((state: S) => rerun(action, state));
    if (run) return rebase({ before, after, run }, current, { ...rebasing, isState: true });
  } catch {
    // It does not suit this state. What it did the first time may.
  }
  const merged = mergeStates(before, after, current, rebasing);
  for (const name of unclear)
    if (!equal(Object(merged)[name], Object(after)[name])) rebasing?.onConflict?.(`.${name}`, after);
  return named ? { ...merged, ...named } : merged;
}
