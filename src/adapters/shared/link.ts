// Joins a state library's store to a key: its changes become the key's updates, and the key's changes are shown in it.
import type { Awaitable } from "../../core/driver.js";
import { cellOf, reread, saveDraftSoon, saveDrafts, storedIn, type Updater } from "../../core/key/inside.js";
import { isPromise } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { isEqual, snapshot } from "../../features/objects/values.js";
import { followWeakly } from "./follow.js";
import { Mirror } from "./mirror.js";
import { type Action, replay } from "./replay.js";
import { createRestate, type Shape } from "./restate.js";

/** The library's side. */
export interface Bridge<S> extends Shape<S> {
  get(): S;
  show(state: S): void;
  /** For a state that tells its readers of changes: runs the reading of all that is stored. */
  observe?<R>(read: () => R): R;
}

export interface Link<S> {
  /** Call before a change of `state`. One without an action is an edit. */
  record(state: S, action?: Action<S>): void;
  /** The state may have been changed in place. */
  touch(): void;
  /** Stores the state as it is, over whatever is stored. */
  overwrite(): void;
  /** Deletes what is stored, and leaves the state. */
  remove(): void;
  /** Reads storage and shows it. From then on the state follows the key. */
  load(): Awaitable<void>;
  /** Shows `state`, and not what is stored, until the function that it returns is called. */
  hold(state: S): () => void;
  /** Whether the state is built on what storage holds. */
  isLoaded(): boolean;
  stop(): void;
}

/** No updater of ours changes its argument, so the key need not look for that. */
const UNCHANGING = { differs: () => false };

export function createLink<S>(key: Key<unknown>, asJson: boolean, bridge: Bridge<S>): Link<S> {
  const cell = cellOf(key);
  const mirror = new Mirror(asJson);
  const copyOf = (state: S) => mirror.copy(bridge.select(state));
  const restate = createRestate(bridge, copyOf);
  const { observe = (read) => read() } = bridge;

  let steps: { state: S; action: Action<S> | undefined }[] = [];
  /** The stored part of the state, when it was last handed to the key or taken from it. */
  let agreed = observe(() => copyOf(bridge.get()));
  /** The key's value at that time. */
  let seen: unknown;
  /** Counts the changes in place, each of which may have spoilt the states that earlier steps hold. */
  let editsInPlace = 0;
  let isWriting = false;
  let stopFollowing: (() => void) | undefined;

  /** What cannot be read is no reason to take anything off the screen. */
  const stateFor = (stored: unknown, state: S) =>
    stored === undefined && storedIn(cell)?.error ? state : restate(stored, state);

  function write(change: () => void) {
    isWriting = true;
    try {
      change();
      if (stopFollowing) seen = key.get();
    } finally {
      isWriting = false;
    }
  }

  function save() {
    const [taken, now, before, ground, wasLoaded] = [steps, bridge.get(), agreed, seen, link.isLoaded()];
    const edits = editsInPlace;
    steps = [];
    mirror.doubt();
    const after = observe(() => copyOf(now));
    if (!isEqual(before, taken[0] ? copyOf(taken[0].state) : after)) editsInPlace++;
    // Before loading, an action that finds nothing to change may find it in what is stored.
    const mayChange = mirror.hasBlindSpots || (!wasLoaded && taken.some(({ action }) => action));
    if (!mayChange && isEqual(before, after, { ordered: true })) return;
    agreed = after;

    const replaySteps = (start: S) =>
      taken.reduce((current, { state, action }, index) => {
        const shown = index + 1 < taken.length ? (taken[index + 1]?.state as S) : now;
        const concernsKey = !wasLoaded || !isEqual(copyOf(state), copyOf(shown));
        return replay(state, shown, current, concernsKey ? action : undefined);
      }, start);

    const updater: Updater<unknown> = (stored) => {
      if (stored === ground && !(stored === undefined && isEqual(before, after))) return after;
      const start = stateFor(stored, taken[0] ? taken[0].state : now);
      const current = copyOf(start);
      const canReplay = taken.length && edits === editsInPlace;
      const next = canReplay ? copyOf(replaySteps(start)) : replay(before, after, current);
      return isEqual(next, current, { ordered: true }) ? stored : next;
    };
    updater["~part"] = UNCHANGING;
    const isBehind = key.get() !== ground;
    write(() => key.update(updater));
    if (isBehind && stopFollowing) show(stateFor);
  }

  function show(build: (stored: unknown, state: S) => S) {
    seen = key.get();
    const state = build(seen, bridge.get());
    agreed = copyOf(state);
    bridge.show(state);
  }

  function follow() {
    if (isWriting) return;
    saveDrafts(cell);
    if (key.get() !== seen) show(stateFor);
  }

  function start() {
    saveDrafts(cell);
    stopFollowing ??= followWeakly(key, follow);
    show((stored, state) => bridge.merge(snapshot(stored), state));
  }

  const link: Link<S> = {
    record(state, action) {
      if (!cell.spec.driver.inert) steps.push({ state, action });
      link.touch();
    },
    touch() {
      if (!cell.spec.driver.inert) saveDraftSoon(save, cell);
    },
    overwrite() {
      steps = [];
      mirror.doubt();
      agreed = copyOf(bridge.get());
      write(() => key.set(agreed));
    },
    remove() {
      saveDrafts(cell);
      write(key.remove);
    },
    load() {
      const read = reread(cell);
      const isLoading = key.status().state === "loading";
      return isLoading || isPromise(read) ? Promise.all([read, key.ready()]).then(start) : start();
    },
    hold(state) {
      link.stop();
      [stopFollowing, seen, agreed] = [undefined, undefined, copyOf(state)];
      bridge.show(state);
      return start;
    },
    isLoaded: () => !!stopFollowing && !!storedIn(cell),
    stop() {
      saveDrafts(cell);
      stopFollowing?.();
    },
  };
  return link;
}
