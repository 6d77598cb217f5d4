// The way from a state to its stored part, and back.
import { isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { share } from "../../core/values/share.js";
import { withoutRevived } from "./initial.js";
import { Mirror, type Proxies } from "./mirror.js";
import { rebuild } from "./rebuild.js";
import { mergeStates } from "./replay.js";

/** How a state and its stored part belong together. */
export interface Shape<S> {
  /** The state before anything was loaded. */
  readonly initial: S;
  select(state: S): unknown;
  /** As on loading. It may keep or change `stored`, which is `undefined` if there is nothing. */
  merge(stored: unknown, state: S): S;
  /** Whether `merge` is the app's own. Ours change nothing, and may be given the state's own objects. */
  hasOwnMerge?(): boolean;
  proxies?: Proxies;
}

export interface States<S> {
  /** A copy of the stored part. It misses what was changed in place since one of the next two was called. */
  copyOf(state: S): unknown;
  copyAfresh(state: S, options?: { trustsFrozen: boolean }): unknown;
  /** `state` with another stored part, or itself if it has that one. */
  withStored(stored: unknown, state: S): S;
  /** A copy of the stored part of the initial state. */
  initialPart(): unknown;
  /** Equal copies may still differ, inside an instance of a class. */
  hasBlindSpots(): boolean;
}

/** `next`, in the order of `wanted`, with the parts of `state` that are the same. Those that it kept are not looked into. */
function withPartsOf<S>(state: S, next: S, wanted: S, join = share): S {
  if (!isPlainObject(state) || !isPlainObject(next)) return join(state, next);
  const names = Object.keys({ ...wanted, ...next }).filter((name) => Object.hasOwn(next, name));
  const partOf = (name: string) => (next[name] === state[name] ? next[name] : join(state[name], next[name]));
  const shared = Object.fromEntries(names.map((name) => [name, partOf(name)]));
  const isSame =
    equal(names, Object.keys(state), inAnyOrder) && names.every((name) => shared[name] === state[name]);
  return isSame ? state : (shared as S);
}

export function createStates<S>(shape: Shape<S>, asJson: boolean): States<S> {
  const mirror = new Mirror(asJson, asJson ? shape.proxies : undefined);
  const initial = deepCopy(shape.initial);
  const loaded = (stored: unknown) => shape.merge(deepCopy(stored), deepCopy(initial));
  const copyOf = (state: S) => mirror.copy(shape.select(state));
  let first: unknown;
  const initialPart = () => (first ??= deepCopy(copyOf(initial)));

  function copyAfresh(state: S, options?: { trustsFrozen: boolean }) {
    mirror.invalidate(options);
    return copyOf(state);
  }

  // As below, but both sides of the difference are made of the state's own objects, so only what is new is copied.
  function withRebuilt(stored: unknown, state: S) {
    const [part, ground] = [shape.select(state), deepCopy(initial)];
    const wanted = shape.merge(rebuild(part, stored, mirror, { isRoot: true }), ground);
    const edited = mergeStates(shape.merge(part, ground), wanted, state);
    return withPartsOf(state, edited, wanted, (_, next) => next);
  }

  // What this tab has deleted, a tab that loads fills in from the initial state and stores again. That is no change.
  function keepingDeletions(stored: unknown, held: unknown) {
    const mayBeRevived = withoutRevived(stored, held, initialPart()) !== stored;
    return mayBeRevived ? withoutRevived(stored, held, copyOf(loaded(held))) : stored;
  }

  // An app's `merge` is written for loading, and may add to what the state holds. So the state gets the difference
  // between what loading would have given before, and what it would give now.
  function withStored(given: unknown, state: S) {
    const held = copyAfresh(state);
    const stored = keepingDeletions(given, held);
    const canRebuild = asJson && stored !== undefined && !mirror.hasCycles && !shape.hasOwnMerge?.();
    if (canRebuild) {
      const rebuilt = withRebuilt(stored, state);
      if (equal(copyOf(rebuilt), stored)) return rebuilt;
    }
    const wanted = loaded(stored);
    const edited = withPartsOf(state, mergeStates(loaded(held), wanted, state), wanted);
    // Rows without an id are not recognised if JSON has altered them.
    if (equal(copyOf(edited), stored, inAnyOrder) || equal(copyOf(edited), copyOf(wanted), inAnyOrder))
      return edited;
    const whole = shape.merge(deepCopy(stored === undefined ? copyOf(initial) : stored), state);
    return withPartsOf(state, whole, wanted);
  }

  return { copyOf, copyAfresh, withStored, initialPart, hasBlindSpots: () => mirror.hasBlindSpots };
}
