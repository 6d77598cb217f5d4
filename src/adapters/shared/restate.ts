import { share } from "../../core/values/share.js";
import { mergeStates } from "../../features/edits/merge.js";
import { isEqual, snapshot } from "../../features/objects/values.js";

/** How a state and its stored part belong together. */
export interface Shape<S> {
  /** The state before anything was loaded. */
  readonly initial: S;
  select(state: S): unknown;
  /** As on loading. It may keep or change `stored`, which is `undefined` if there is nothing. */
  merge(stored: unknown, state: S): S;
}

/**
 * Returns what gives a state another stored part. An app's `merge` is written for loading, and may add to what the
 * state holds. So the state gets the difference between what loading would give before, and what it would give now.
 */
export function createRestate<S>(
  shape: Shape<S>,
  copyOf: (state: S) => unknown,
): (stored: unknown, state: S) => S {
  const initial = snapshot(shape.initial);
  const loaded = (stored: unknown) => shape.merge(snapshot(stored), snapshot(initial));
  return (stored, state) => {
    const wanted = loaded(stored);
    const edited = mergeStates(loaded(copyOf(state)), wanted, state);
    // Rows without an id are not recognised if JSON has altered them.
    const isRight = isEqual(copyOf(edited), stored) || isEqual(copyOf(edited), copyOf(wanted));
    const whole = () => shape.merge(snapshot(stored ?? copyOf(initial)), state);
    return share(state, isRight ? edited : whole());
  };
}
