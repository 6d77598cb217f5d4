// The way from a state to its stored part, and back.
import { isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { withLeftOut } from "../../core/values/left-out.js";
import { share } from "../../core/values/share.js";
import { weakly } from "./follow.js";
import { Mirror, type Proxies } from "./mirror.js";
import type { Opened } from "./open-key.js";
import { rebuild } from "./rebuild.js";
import { mergeStates } from "./replay.js";
import { createRevival } from "./revival.js";

/** How a state and its stored part belong together. */
export interface Shape<S> {
  /** The state before anything was loaded. */
  readonly initial: S;
  select(state: S): unknown;
  /** As on loading. It may keep or change `stored`, which is `undefined` if there is nothing. */
  merge(stored: unknown, state: S): S;
  /** Whether `merge` is the app's own. Ours change nothing, and may be given the state's own objects. */
  hasOwnMerge?(): boolean;
  /** Whether the app has a hook that runs after loading, and may revive what JSON has altered. */
  hasHook?(): boolean;
  /** Runs that hook on a state that is not the store's. */
  revive?(state: S): S;
  /** A stored state is the whole state, and nothing fills in what it lacks. */
  isReplaced?: boolean;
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
  /** Whether what is stored must pass the app's hook before it joins `state`. */
  needsRevival(state: S): boolean;
  noteWrite(state: S, part: unknown): void;
  noteRemoval(): void;
}

/** `stored`, with the properties of `part` that it lacks. It is itself if it has them all. */
export const withMissing = (stored: unknown, part: unknown): unknown => withLeftOut(part, stored, stored);

/** `stored`, less the properties that `held` lacks and that are as in `filled`. It is itself if it has none. */
function withoutFilled(stored: unknown, held: unknown, filled: unknown): unknown {
  if (stored === held || !isPlainObject(stored) || !isPlainObject(held) || !isPlainObject(filled))
    return stored;
  let result = stored;
  for (const name of Object.keys(filled)) {
    if (!Object.hasOwn(stored, name)) continue;
    if (Object.hasOwn(held, name)) {
      const part = withoutFilled(stored[name], held[name], filled[name]);
      if (!Object.is(part, stored[name])) result = { ...result, [name]: part };
    } else if (equal(stored[name], filled[name], inAnyOrder)) {
      const { [name]: _, ...rest } = result;
      result = rest;
    }
  }
  return result;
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

export function createStates<S>(shape: Shape<S>, { asJson, id, options, expectations }: Opened): States<S> {
  const mirror = new Mirror(asJson, asJson ? shape.proxies : undefined);
  const revival = createRevival(...id, shape.proxies?.unwrap);
  const initial = deepCopy(shape.initial);
  const copyOf = (state: S) => mirror.copy(shape.select(state));
  const mayRevive = () => !options.codec && !!shape.hasHook?.();
  let first: unknown;

  function initialPart() {
    try {
      first ??= deepCopy(copyOf(initial));
    } catch {
      // `partialize` may count on what only a load or a change brings.
    }
    return first;
  }

  function loaded(stored: unknown) {
    try {
      return shape.merge(deepCopy(stored), deepCopy(initial));
    } catch (error) {
      // A `merge` that reads its first argument throws while nothing is stored.
      if (stored === undefined) return deepCopy(initial);
      throw error;
    }
  }

  expectations.check = shape.hasOwnMerge?.() ? weakly(loaded) : undefined;
  expectations.defaults = shape.isReplaced ? undefined : weakly(initialPart);

  function copyAfresh(state: S, options?: { trustsFrozen: boolean }) {
    mirror.invalidate(options);
    return copyOf(state);
  }

  // As `withLoaded`, but both sides of the difference are made of the state's own objects, so only what is new is copied.
  function withRebuilt(stored: unknown, state: S) {
    const [part, ground] = [shape.select(state), deepCopy(initial)];
    const wanted = shape.merge(rebuild(part, stored, mirror, { isRoot: true }), ground);
    const edited = mergeStates(shape.merge(part, ground), wanted, state);
    return withPartsOf(state, edited, wanted, (_, next) => next);
  }

  // An app's `merge` is written for loading, and may add to what the state holds. So the state gets the difference
  // between what loading would have given before, and what it would give now.
  function withLoaded(stored: unknown, held: unknown, state: S, revive = (same: S) => same) {
    const wanted = revive(loaded(stored));
    const edited = withPartsOf(state, mergeStates(revive(loaded(held)), wanted, state), wanted);
    // Rows without an id are not recognised if JSON has altered them.
    if (equal(copyOf(edited), stored, inAnyOrder) || equal(copyOf(edited), copyOf(wanted), inAnyOrder))
      return edited;
    const whole = shape.merge(deepCopy(stored === undefined ? initialPart() : stored), deepCopy(state));
    return withPartsOf(state, revive(whole), wanted);
  }

  // What this tab has deleted, a tab that loads fills in from the initial state and stores again. That is no change.
  function keepingDeletions(stored: unknown, held: unknown, revive = (same: S) => same) {
    const mayBeFilled = withoutFilled(stored, held, initialPart()) !== stored;
    return mayBeFilled ? withoutFilled(stored, held, copyOf(revive(loaded(held)))) : stored;
  }

  function withStored(given: unknown, state: S) {
    const held = copyAfresh(state);
    const revive = mayRevive() ? shape.revive : undefined;
    const mustRevive = revive && revival.isNeeded(state, held);
    const stored = keepingDeletions(given, held, mustRevive ? revive : undefined);
    if (equal(held, stored)) return state;
    if (mustRevive) return withLoaded(stored, held, state, revive);
    try {
      if (asJson && stored !== undefined && !mirror.hasCycles && !shape.hasOwnMerge?.()) {
        const rebuilt = withRebuilt(stored, state);
        if (equal(copyOf(rebuilt), stored)) return rebuilt;
      }
      return withLoaded(stored, held, state);
    } catch (error) {
      // The original's own writes leave no record that they need the hook.
      if (revive) return withLoaded(stored, held, state, revive);
      throw error;
    }
  }

  return {
    copyOf,
    copyAfresh,
    withStored,
    initialPart,
    hasBlindSpots: () => mirror.hasBlindSpots,
    needsRevival: (state) => mayRevive() && revival.isNeeded(state, initialPart()),
    noteWrite: (state, part) => mayRevive() && revival.note(state, part),
    noteRemoval: revival.forget,
  };
}
