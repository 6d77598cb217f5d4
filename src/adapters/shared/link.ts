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
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { withLeftOut } from "../../core/values/left-out.js";
import { convert } from "../../drivers/shared/convert.js";
import { type Batch, type Step, updaterOf } from "./batch.js";
import { followWeakly } from "./follow.js";
import type { Opened } from "./open-key.js";
import { watchRemovals } from "./removals.js";
import type { Intent } from "./replay.js";
import { createStates, type Shape, withMissing } from "./states.js";

/** The library's side. */
export interface Bridge<S> extends Shape<S> {
  get(): S;
  show(state: S): void;
  /** For a state that tells its readers of changes: runs the reading of all that is stored. */
  observe?<R>(read: () => R): R;
  /** Whether the original would write this task's changes only after the task, and so after any clear in it. */
  writesLate?(): boolean;
  /** Called before such a late write, if the entry has been removed. */
  onRemoved?(): void;
  /** Runs a hydration hook that can work only on the state that is shown. */
  reviveShown?(): void;
}

/** The app's hydration hooks. What they change is stored only where the original would store it. */
export interface Hooks {
  before?(): void;
  after?(): void;
}

export interface Link<S> {
  /** Call as `state` gives way to the next. A change of which nothing more is known is an edit. */
  record(state: S, intent?: Intent<S>): void;
  /** The state may have been changed in place. */
  touch(): void;
  /** The original would store the state now, changed or not. */
  affirm(): void;
  /** Stores the state over whatever is stored. `isFromInitial`: the app had been shown the initial state in its place. */
  overwrite(isFromInitial?: boolean): void;
  /** Deletes what is stored. The state stays, unless `reset` changes it, which is not saved. */
  remove(reset?: () => void): void;
  /** Makes a change of the state that is not to be saved. */
  without(change: () => void): void;
  /** Reads storage and shows it. From then on the state follows the key. */
  load(hooks?: Hooks): Awaitable<void>;
  /** Reads storage again. Unlike news of the page's own removal, that takes the state off the screen. */
  reread(): Awaitable<void>;
  /** Shows the state as if nothing were stored, until the function that it returns is called. */
  hold(): () => void;
  /** Whether the state is built on what storage holds. */
  isLoaded(): boolean;
  stop(): void;
}

export function createLink<S>(opened: Opened, bridge: Bridge<S>): Link<S> {
  const { key, options } = opened;
  const cell = cellOf(key);
  const { inert } = cell.spec.driver;
  const states = createStates(bridge, opened);
  const removals = watchRemovals(key, obeyClear);
  const { observe = (read) => read() } = bridge;
  const takeStock = () => observe(() => states.copyAfresh(bridge.get(), { trustsFrozen: true }));
  const isUnreadable = (stored: unknown) => stored === undefined && !!cell.base?.error;

  // What has happened since the last save.
  let steps: Step<S>[] = [];
  let isAffirmed = false;
  let overwrite: { placeholder: Placeholder } | undefined;
  /** Whether the entry was there at the last change. */
  let wasThere: boolean | undefined;

  /** The stored part of the state, when it was last handed to the key or taken from it. */
  let agreed: unknown;
  /** The last value of the key that the state was built on. */
  let seen: unknown;
  /** The key's last operation that the state has taken in. */
  let lastId = cell.lastId;
  /** The id of the last of this store's operations, while it is pending. */
  let pendingId = 0;
  /** The stored part as the hook left it after a sign-out, for as long as nothing is stored. */
  let signedOut: unknown;
  /** The text that the key had at its last news. */
  let lastText: string | null | undefined;
  let isFollowing = false;
  /** The key has changes that were made while the state did not follow it. */
  let hasEarlyChanges = false;
  /** An entry has arrived since the load. A newer release's may hold more than this one stores. */
  let hasFollowed = false;
  /** This link is changing the key or the state, and attends to their news afterwards. */
  let isBusy = false;
  let isStopped = false;

  function busy(work: () => void) {
    const outer = isBusy;
    isBusy = true;
    try {
      work();
    } finally {
      isBusy = outer;
    }
  }

  /** `partialize` may throw for a state that it would never be given to store. */
  function agree() {
    try {
      agreed = takeStock();
    } catch {
      agreed = seen;
    }
  }

  /** What the batch makes of whatever storage holds. */
  function operationOf(
    batch: Batch<S>,
    hasChanged: boolean,
    wasThere: boolean | undefined,
  ): Updater<unknown> {
    const { before, after } = batch;
    const [ground, expires = Infinity] = [seen, cell.base?.expires];
    const again = updaterOf(batch, states);
    const updater: Updater<unknown> = (stored, rebasing) => {
      if (isUnreadable(stored)) return after;
      // The entry has been cleared. A clear after a failed write may be meant to make room for it.
      if (stored === undefined && wasThere !== undefined && Date.now() < expires) {
        if (wasThere && !cell.failure) return undefined;
        if (batch.wasLoaded) return after;
      }
      if (stored !== ground) return again(stored, rebasing);
      if (!hasFollowed || stored === before) return after;
      return hasChanged ? withLeftOut(stored, before, after) : withMissing(stored, after);
    };
    // It never changes its argument, so the key need not look for that.
    updater["~traits"] = { isPure: true, initial: ground === undefined ? before : undefined };
    return updater;
  }

  function save() {
    if (isBusy) return link.touch();
    if (bridge.writesLate?.()) wasThere = look();
    if (wasThere === false) bridge.onRemoved?.();
    const wasLoaded = link.isLoaded();
    const batch = { steps, last: bridge.get(), before: agreed, after: takeStock(), wasLoaded };
    const { before, after } = batch;
    // Before loading, an action that finds nothing to change may find it in what is stored.
    const mayChange = !wasLoaded && steps.some(({ action, named }) => action ?? named);
    const hasChanged = mayChange || states.hasBlindSpots() || !equal(before, after);
    const [overwrote, affirmed] = [overwrite, isAffirmed];
    [steps, overwrite, agreed] = [[], undefined, after];
    // The initial state is stored only once it is known what storage lacks of it.
    isAffirmed &&= !wasLoaded;
    if (!hasChanged && !overwrote && !(affirmed && wasLoaded)) return;

    const updater = operationOf(batch, hasChanged, wasThere);
    if (!hasChanged && !overwrote && wasThere !== false) {
      const stored = cell.view.value;
      if (isUnreadable(stored) || stored !== seen) return;
      if (!opened.hasOwnBytes && equal(updater(stored), stored, inAnyOrder)) return;
    }
    // The entry has been cleared since the change. By its turn at the fence, another tab may have made a new one.
    if (wasThere && (overwrote || !cell.failure) && look() === false) return void peek(key);

    states.noteWrite(batch.last, after);
    hasEarlyChanges ||= !isFollowing;
    lastId = pendingId = cell.lastId + 1;
    const placeholder: Placeholder = overwrote ? overwrote.placeholder : wasLoaded ? undefined : [before];
    busy(() => madeFrom(placeholder, () => (overwrote ? key.set(after) : key.update(updater))));
    if (equal(cell.view.value, after)) seen = cell.view.value;
    follow();
  }

  /** Where there has been no entry, its absence tells nothing. */
  const look = () =>
    lastText || cell.base?.text || removals.isWatching ? removals.isEntryThere() : undefined;

  function catchUp() {
    seen = cell.view.value;
    // What cannot be read is no reason to take anything off the screen.
    if (isUnreadable(seen)) return;
    hasFollowed = seen !== undefined;
    const state = bridge.get();
    const next = states.withStored(seen === undefined ? signedOut : seen, state);
    if (next === state) return;
    if (seen === undefined && signedOut === undefined && bridge.hasHook?.()) return signOut(next);
    const { reviveShown } = bridge;
    if (reviveShown && seen !== undefined && states.needsRevival(state))
      return link.without(() => {
        bridge.show(next);
        // The hook expects what a load gives it.
        bridge.show(bridge.merge(deepCopy(seen), bridge.get()));
        reviveShown();
      });
    agreed = states.copyOf(next);
    bridge.show(next);
  }

  /** Shows the initial state. The hook runs once, as it would after a reload, since apps wait for a flag that it sets. */
  function signOut(initial: S) {
    link.without(() => {
      bridge.show(bridge.revive?.(initial) ?? initial);
      bridge.reviveShown?.();
    });
    signedOut = agreed;
  }

  /** Another tab has removed the entry. */
  function obeyClear() {
    saveDrafts(cell);
    busy(() => {
      key.discard();
      if (cell.view.value !== undefined) link.remove();
    });
    if (isFollowing) catchUp();
  }

  function follow() {
    if (isBusy) return;
    // This tab's latest change goes on top of the news.
    if (cell.view.value !== seen) saveDrafts(cell);
    const { base, view, pending } = cell;
    const isWritten = cell.lastId > lastId;
    const isDropped = cell.acknowledged < pendingId && !pending[0];
    const hasGone = !!lastText && base?.text === null && !base.revision;
    if (base?.text && base.text !== lastText && !base.isOwn) removals.stop();
    [lastId, lastText] = [cell.lastId, base?.text];
    if (!pending[0]) pendingId = 0;
    if (view.value !== undefined) signedOut = undefined;

    if (!isFollowing) {
      if (isDropped) link.without(() => bridge.show(states.withStored(undefined, bridge.get())));
      return;
    }
    // A removal through a store of ours, as by an import, is never taken for the page's `removeItem`.
    const stays = hasGone && seen !== undefined && !isWritten && !cell.host.clearing && removals.mayBeOwn();
    if (stays && view.value === undefined) seen = undefined;
    const isNews = view.value !== seen && (options.sync !== false || view.value === undefined);
    if (isNews || isWritten || isDropped) catchUp();
  }

  function start(after?: () => void) {
    if (isStopped) return;
    opened.reportLateWrite();
    const stored = peek(key);
    // Early changes are in what is stored now. A `merge` that adds to the state would add them twice.
    const isUndone = hasEarlyChanges && stored !== undefined;
    const state = isUndone ? states.withStored(undefined, bridge.get()) : bridge.get();
    const wasAffirmed = isAffirmed;
    [isFollowing, hasEarlyChanges, hasFollowed, isAffirmed] = [true, false, false, false];
    [seen, lastText] = [undefined, cell.base?.text];
    try {
      busy(() => {
        const merged = bridge.merge(deepCopy(stored), state);
        seen = stored;
        bridge.show(merged);
        after?.();
      });
    } finally {
      // Only now may `partialize` see the state, which the hook may have had to revive.
      if (isAffirmed) {
        if (states.needsRevival(bridge.get())) steps = [];
        agreed = seen === undefined ? states.initialPart() : withMissing(seen, states.initialPart());
      } else agree();
      if (wasAffirmed) link.affirm();
      follow();
    }
  }

  const link: Link<S> = {
    record(state, intent) {
      if (!inert) steps.push({ ...intent, state });
      // One that writes at once does so for any change.
      isAffirmed ||= !bridge.writesLate;
      link.touch();
    },
    touch() {
      if (inert) return;
      if (!bridge.writesLate?.()) wasThere = look();
      saveDraftSoon(save, cell);
    },
    affirm() {
      isAffirmed = true;
      link.touch();
    },
    overwrite(isFromInitial) {
      overwrite ??= { placeholder: isFromInitial ? [states.initialPart()] : undefined };
      link.touch();
    },
    remove(reset) {
      saveDrafts(cell);
      removals.stop();
      busy(() => {
        key.remove();
        // Another store of this name may change in this task, and must find that the removal came first.
        if (removals.isEntryThere()) key.flush().catch(() => {});
      });
      states.noteRemoval();
      [seen, lastId, pendingId] = [undefined, cell.lastId, 0];
      link.without(() => reset?.());
    },
    without(change) {
      saveDrafts(cell);
      try {
        busy(change);
      } finally {
        [steps, isAffirmed] = [[], false];
        agree();
      }
    },
    load({ before, after } = {}) {
      saveDrafts(cell);
      if (before) link.without(before);
      const read = opened.reread();
      if (key.status().state !== "loading" && !isPromise(read)) return start(after);
      return Promise.all([read, key.ready()]).then(() => start(after));
    },
    reread() {
      saveDrafts(cell);
      return convert(opened.reread(), () => {
        if (isFollowing && cell.view.value === undefined) catchUp();
      });
    },
    hold() {
      saveDrafts(cell);
      [isFollowing, seen] = [false, undefined];
      link.without(() => bridge.show(states.withStored(undefined, bridge.get())));
      return () => start();
    },
    isLoaded: () => isFollowing && !!cell.base,
    stop() {
      saveDrafts(cell);
      stopFollowing();
      removals.stop();
      [isFollowing, isStopped] = [false, true];
    },
  };
  agree();
  const stopFollowing = followWeakly((listener) => cell.watch(listener), follow);
  return link;
}
