// Joins a state library's store to a key: its changes become the key's updates, and the key's changes are shown in it.
import type { Awaitable } from "../../core/driver.js";
import {
  cellOf,
  madeFrom,
  type Placeholder,
  peek,
  saveDraftSoon,
  saveDrafts,
  type Updater,
} from "../../core/key/inside.js";
import { isPromise } from "../../core/steps.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import { withLeftOut } from "../../core/values/left-out.js";
import { type Step, updaterOf } from "./batch.js";
import { followWeakly } from "./follow.js";
import { hasUnstored, inAMoment } from "./initial.js";
import type { Opened } from "./open-key.js";
import { watchOwnClear } from "./own-clear.js";
import type { Intent } from "./replay.js";
import { createStates, type Shape } from "./states.js";

/** The library's side. */
export interface Bridge<S> extends Shape<S> {
  get(): S;
  show(state: S): void;
  /** For a state that tells its readers of changes: runs the reading of all that is stored. */
  observe?<R>(read: () => R): R;
  /** Whether the original would write this task's changes only after the task, and so after any clear in it. */
  writesLate?(): boolean;
}

export interface Link<S> {
  /** Call as `state` gives way to the next. A change of which nothing more is known is an edit. */
  record(state: S, intent?: Intent<S>): void;
  /** The state may have been changed in place. */
  touch(): void;
  /**
   * The app has given these properties, or else the whole state. While nothing is stored, that counts as a change.
   * What may be a mere copy of the state counts only after a clear.
   */
  affirm(names?: string[], mayBeCopy?: boolean): void;
  /** The original would store the state now. So that an id in the initial state lasts, that is stored soon, once. */
  keepInitial(): void;
  owesInitial(): boolean;
  /** Stores the state over whatever is stored. `isFromInitial`: the app had been shown the initial state in its place. */
  overwrite(isFromInitial?: boolean): void;
  /** Deletes what is stored. The state stays, unless `reset` changes it, which is not saved. */
  remove(reset?: () => void): void;
  /** Reads storage and shows it. From then on the state follows the key. What `prepare` changes is not saved. */
  load(prepare?: () => void): Awaitable<void>;
  /** Shows the state as if nothing were stored, until the function that it returns is called. */
  hold(): () => void;
  /** Whether the state is built on what storage holds. */
  isLoaded(): boolean;
  stop(): void;
}

export function createLink<S>(opened: Opened, bridge: Bridge<S>): Link<S> {
  const { key, asJson, reread, isEntryThere, takeLateWrite } = opened;
  const ownClear = watchOwnClear(opened);
  const cell = cellOf(key);
  const states = createStates(bridge, asJson);
  const { observe = (read) => read() } = bridge;
  const takeStock = () => observe(() => states.copyAfresh(bridge.get(), { trustsFrozen: true }));
  const isUnreadable = (stored: unknown) => stored === undefined && !!cell.base?.error;

  let steps: Step<S>[] = [];
  let overwrites = false;
  let placeholder: Placeholder;
  let isAffirmed = false;
  /** As `isAffirmed`, with what may be a copy. */
  let isGiven = false;
  /** The state has something from its initial value that storage has yet to hold. */
  let owesInitial = false;
  let isInitialPlanned = false;
  /** The stored part of the state, when it was last handed to the key or taken from it. */
  let agreed = takeStock();
  /** The last value of the key that the state was built on. */
  let seen: unknown;
  /** The key has changes that were made while the state did not follow it. */
  let hasEarlyChanges = false;
  /** An entry has arrived since the load. A newer release's may hold more than this one stores. */
  let hasFollowed = false;
  let isWriting = false;
  let isStopped = false;
  let stopFollowing: (() => void) | undefined;

  function write(change: () => void) {
    isWriting = true;
    try {
      change();
    } finally {
      isWriting = false;
    }
  }

  function save() {
    const [taken, overwrote, before, wasLoaded] = [steps, overwrites, agreed, link.isLoaded()];
    const after = takeStock();
    const { last, yields } = ownClear.settle(bridge.writesLate?.());
    const isEmpty = owesInitial || (seen === undefined && !isUnreadable(seen));
    const isFirst = (isAffirmed && isEmpty) || (isGiven && last === "changes");
    [steps, overwrites, isAffirmed, isGiven, agreed] = [[], false, false, false, after];
    if (last === "clear") return yieldToClear();
    const hasChanged = isFirst || states.hasBlindSpots() || !equal(before, after);
    // Before loading, an action that finds nothing to change may find it in what is stored.
    if (!hasChanged && !overwrote && (wasLoaded || !taken.some(({ action, named }) => action ?? named)))
      return;

    owesInitial = false;
    const restoring = last && !overwrote ? ownClear.restore(before, states.initialPart) : undefined;
    const ground = seen;
    const again = updaterOf({ steps: taken, last: bridge.get(), before, after, wasLoaded }, states);
    const updater: Updater<unknown> = (stored, rebasing) => {
      const hasGone = stored === undefined && !isUnreadable(stored);
      if (hasGone && restoring?.()) return after;
      if (hasGone && yields()) return undefined;
      if (stored !== ground && !isUnreadable(stored)) return again(stored, rebasing);
      if (!hasChanged) return stored;
      return hasFollowed ? withLeftOut(stored, before, after) : after;
    };
    // It never changes its argument, so the key need not look for that.
    updater["~traits"] = { isPure: true };
    const seenByApp: Placeholder = overwrote || wasLoaded ? placeholder : [before];
    placeholder = undefined;
    write(() => madeFrom(seenByApp, () => (overwrote ? key.set(after) : key.update(updater))));

    hasEarlyChanges ||= !stopFollowing;
    const value = peek(key);
    const isAsShown = value === after || equal(value, states.copyAfresh(bridge.get()));
    if (isAsShown) seen = value;
    else if (stopFollowing) catchUp();
  }

  /** Nothing is stored, and the state stays on screen. */
  function yieldToClear() {
    write(reread);
    [seen, owesInitial] = [undefined, false];
    follow();
    ownClear.onOtherTabsClear(catchUp);
  }

  function show(state: S, copy = states.copyAfresh(state)) {
    agreed = copy;
    const given = isGiven;
    bridge.show(state);
    // Pinia is shown a state by a patch, which is not the app's.
    isGiven = given;
  }

  function catchUp() {
    seen = peek(key);
    // What cannot be read is no reason to take anything off the screen.
    if (isUnreadable(seen)) return;
    hasFollowed = true;
    const state = bridge.get();
    const next = states.withStored(seen, state);
    if (next !== state) show(next, states.copyOf(next));
    owesInitial &&= seen !== undefined && hasUnstored(agreed, seen);
  }

  function follow() {
    if (!isWriting && peek(key) !== seen) catchUp();
  }

  function start() {
    if (isStopped) return;
    write(() => takeLateWrite(states.initialPart));
    seen = peek(key);
    stopFollowing ??= followWeakly(key, follow);
    // Early changes are in what is stored now. A `merge` that adds to the state would add them twice.
    const state = hasEarlyChanges ? states.withStored(undefined, bridge.get()) : bridge.get();
    hasEarlyChanges = false;
    show(bridge.merge(deepCopy(seen), state));
    owesInitial = !isUnreadable(seen) && hasUnstored(agreed, seen);
  }

  function pause() {
    saveDrafts(cell);
    stopFollowing?.();
    stopFollowing = undefined;
  }

  const link: Link<S> = {
    record(state, intent) {
      if (!cell.spec.driver.inert) steps.push({ ...intent, state });
      link.keepInitial();
      link.touch();
    },
    touch() {
      if (cell.spec.driver.inert) return;
      if (!bridge.writesLate?.()) ownClear.look();
      saveDraftSoon(save, cell);
    },
    affirm(names, mayBeCopy) {
      const isStored = names?.some((name) => Object.hasOwn(Object(agreed), name)) ?? true;
      isGiven ||= isStored;
      isAffirmed ||= isStored && !mayBeCopy;
    },
    keepInitial() {
      if (isInitialPlanned || cell.spec.driver.inert || (link.isLoaded() && !owesInitial)) return;
      isInitialPlanned = true;
      inAMoment(() => {
        isInitialPlanned = false;
        if (!owesInitial || !link.isLoaded()) return;
        link.affirm();
        link.touch();
        key.flush().catch(() => {});
      });
    },
    owesInitial: () => owesInitial,
    overwrite(isFromInitial) {
      if (isFromInitial && !overwrites) placeholder = [states.initialPart()];
      overwrites = true;
      link.touch();
    },
    remove(reset) {
      saveDrafts(cell);
      write(key.remove);
      // Another store of this name may change in this task, and must find that the removal came first.
      if (isEntryThere()) key.flush().catch(() => {});
      reset?.();
      [seen, agreed, owesInitial] = [undefined, takeStock(), false];
    },
    load(prepare) {
      saveDrafts(cell);
      if (prepare) {
        prepare();
        agreed = takeStock();
      }
      const read = reread();
      const isLoading = key.status().state === "loading";
      return isLoading || isPromise(read) ? Promise.all([read, key.ready()]).then(start) : start();
    },
    hold() {
      pause();
      seen = undefined;
      show(states.withStored(undefined, bridge.get()));
      return start;
    },
    isLoaded: () => !!stopFollowing && !!cell.base,
    stop() {
      pause();
      isStopped = true;
    },
  };
  return link;
}
