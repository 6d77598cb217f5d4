// The way from a state to its stored part, and back.
import { isPlainObject } from "../../core/values/contents.js";
import { share } from "../../core/values/share.js";
import { mergeStates } from "../../features/edits/merge.js";
import { isEqual, snapshot } from "../../features/objects/values.js";
import { Mirror } from "./mirror.js";

/** How a state and its stored part belong together. */
export interface Shape<S> {
  /** The state before anything was loaded. */
  readonly initial: S;
  select(state: S): unknown;
  /** As on loading. It may keep or change `stored`, which is `undefined` if there is nothing. */
  merge(stored: unknown, state: S): S;
}

export interface States<S> {
  /** A copy of the stored part. It misses what was changed in place since one of the next two was called. */
  copyOf(state: S): unknown;
  copyAfresh(state: S, options?: { trustsFrozen: boolean }): unknown;
  /** `state` with another stored part, or itself if it has that one. */
  withStored(stored: unknown, state: S): S;
  /** Equal copies may still differ, inside an instance of a class. */
  hasBlindSpots(): boolean;
}

/** `next`, in the order of `wanted`, with the parts of `state` that are the same. Those that it kept are not looked into. */
function withPartsOf<S>(state: S, next: S, wanted: S): S {
  if (!isPlainObject(state) || !isPlainObject(next)) return share(state, next);
  const names = Object.keys({ ...wanted, ...next }).filter((name) => Object.hasOwn(next, name));
  const partOf = (name: string) => (next[name] === state[name] ? next[name] : share(state[name], next[name]));
  const shared = Object.fromEntries(names.map((name) => [name, partOf(name)]));
  const isSame = isEqual(names, Object.keys(state)) && names.every((name) => shared[name] === state[name]);
  return isSame ? state : (shared as S);
}

export function createStates<S>(shape: Shape<S>, asJson: boolean): States<S> {
  const mirror = new Mirror(asJson);
  const initial = snapshot(shape.initial);
  const loaded = (stored: unknown) => shape.merge(snapshot(stored), snapshot(initial));
  const copyOf = (state: S) => mirror.copy(shape.select(state));

  function copyAfresh(state: S, options?: { trustsFrozen: boolean }) {
    mirror.doubt(options);
    return copyOf(state);
  }

  // An app's `merge` is written for loading, and may add to what the state holds. So the state gets the difference
  // between what loading would have given before, and what it would give now.
  function withStored(stored: unknown, state: S) {
    const wanted = loaded(stored);
    const edited = withPartsOf(state, mergeStates(loaded(copyAfresh(state)), wanted, state), wanted);
    // Rows without an id are not recognised if JSON has altered them.
    if (isEqual(copyOf(edited), stored) || isEqual(copyOf(edited), copyOf(wanted))) return edited;
    const whole = shape.merge(snapshot(stored === undefined ? copyOf(initial) : stored), state);
    return withPartsOf(state, whole, wanted);
  }

  return { copyOf, copyAfresh, withStored, hasBlindSpots: () => mirror.hasBlindSpots };
}
