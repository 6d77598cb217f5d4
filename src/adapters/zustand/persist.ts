import type { PersistOptions as OriginalOptions, PersistStorage, StorageValue } from "zustand/middleware";
import type { StateCreator, StoreApi, StoreMutatorIdentifier } from "zustand/vanilla";
import { demand } from "../../core/demand.js";
import type { Awaitable } from "../../core/driver.js";
import { callSafely } from "../../core/errors.js";
import { cellOf } from "../../core/key/inside.js";
import { isPromise } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { createLink, type Link } from "../shared/link.js";
import { checkOptions, type HoldfastOptions } from "../shared/options.js";
import { type Action, isReplaying, rerun } from "../shared/replay.js";
import { whenSaved } from "../shared/saved.js";
import { actionOf, applied, earlyEdit } from "./actions.js";
import { openZustandKey } from "./storage.js";

export interface PersistOptions<S, PersistedState = S, PersistReturn = unknown>
  // Its third parameter is missing in older releases.
  extends Omit<OriginalOptions<S, PersistedState>, "storage">,
    // The stored part has no actions, so the state's type would not describe it.
    HoldfastOptions<unknown> {
  storage?:
    | {
        getItem: PersistStorage<PersistedState>["getItem"];
        setItem: (name: string, value: StorageValue<PersistedState>) => PersistReturn;
        removeItem: (name: string) => PersistReturn;
      }
    | undefined;
}

type Mutators = [StoreMutatorIdentifier, unknown][];

type Persist = <S, Outer extends Mutators = [], Inner extends Mutators = [], Stored = S>(
  initializer: StateCreator<S, [...Outer, ["zustand/persist", unknown]], Inner>,
  options: PersistOptions<S, Stored>,
) => StateCreator<S, Outer, [["zustand/persist", Stored], ...Inner]>;

type Options = PersistOptions<unknown>;
type SetState = (given: unknown, replace?: boolean, ...rest: unknown[]) => unknown;
type Listener = (state: unknown) => void;

/** The options that the key does not depend on. */
const FREE = ["partialize", "merge", "onRehydrateStorage", "skipHydration"];
const KEPT = [...FREE, "name", "storage", "version", "migrate"];

const keys = /* @__PURE__ */ new WeakMap<object, () => Key<unknown>>();

/** The key behind a store, for its status and `flush()`. It holds `undefined` while nothing is stored. */
export function keyOf<Stored>(store: {
  persist: { getOptions(): { partialize?: (state: never) => Stored } };
}): Key<Stored | undefined> {
  const key = keys.get(store?.persist);
  demand(key, "a store made with persist from holdfast/zustand");
  return key?.() as Key<Stored | undefined>;
}

const mergeShallowly = (stored: unknown, state: unknown) => ({ ...(state as object), ...(stored as object) });

const listenIn = (listeners: Set<Listener>) => (listener: Listener) => {
  listeners.add(listener);
  return () => void listeners.delete(listener);
};

function persistWith(initializer: StateCreator<unknown>, given: Options): StateCreator<unknown> {
  return (set, get, api: StoreApi<unknown> & { persist?: object }) => {
    checkOptions(given, KEPT);
    let options = {
      partialize: (state: unknown) => state,
      merge: mergeShallowly,
      version: 0,
      ...given,
    };
    let opened = openZustandKey(options);
    let link: Link<unknown> | undefined;
    let initial: unknown;
    /** The state of an action that is running again, which it may also read by `get()`. */
    let replayed: unknown;
    /** The hook is running on that state, and so does whatever it sets. */
    let isReviving = false;
    /** What the last hydration was given to call at its end. */
    let afterHydration: ((state: unknown, error: unknown) => void) | undefined;
    let hasShown = false;
    let isAsync = false;
    let hasHydrated = false;
    let hydrations = 0;
    const [onStart, onFinish] = [new Set<Listener>(), new Set<Listener>()];

    // The store has no state of its own until this function has returned.
    const current = () => get() ?? initial;
    const getState = () => replayed ?? current();

    const readingItsState = (action: Action<unknown>) => (state: unknown) => {
      replayed = state;
      try {
        return action(state);
      } finally {
        replayed = undefined;
      }
    };

    // It is recorded once it has run, and so after any `set` that it makes itself.
    const recorded = (fn: Action<unknown>, replace: boolean | undefined) => (state: unknown) => {
      const action = actionOf(fn, replace, state !== get());
      const result = fn(state);
      link?.record(get(), { action: readingItsState(action) });
      return result;
    };

    const recording =
      (pass: SetState): SetState =>
      (change, replace, ...rest) => {
        const isFunction = typeof change === "function";
        if (isReviving)
          replayed = applied(replayed, isFunction ? (change(replayed) ?? replayed) : change, replace);
        if (isReplaying()) return undefined;
        if (!isFunction) link?.record(get(), link.isLoaded() ? undefined : earlyEdit(change, get()));
        if (change === initial && replace && link && !link.isLoaded()) link.overwrite(true);

        pass(isFunction ? recorded(change as Action<unknown>, replace) : change, replace, ...rest);
        return isAsync ? whenSaved(opened.key) : undefined;
      };

    const revive = readingItsState((state) => {
      isReviving = true;
      callSafely(() => (afterHydration ?? options.onRehydrateStorage?.(state))?.(replayed, undefined));
      isReviving = false;
      return replayed;
    });

    const connect = () =>
      createLink(opened, {
        initial,
        select: (state) => options.partialize({ ...(state as object) }),
        merge: (stored, state) => options.merge(stored, state),
        hasOwnMerge: () => options.merge !== mergeShallowly,
        hasHook: () => !!options.onRehydrateStorage,
        revive: (state) => rerun(revive, state),
        get: current,
        show(state) {
          hasShown = true;
          set(state, true);
        },
      });

    function hydrate(): Awaitable<void> {
      if (cellOf(opened.key).spec.driver.inert) return;
      const turn = ++hydrations;
      hasHydrated = false;
      for (const listener of onStart) listener(current());
      const onEnd = options.onRehydrateStorage?.(current());
      afterHydration = onEnd ?? (() => {});
      function fail(error: unknown) {
        console.error(error);
        callSafely(() => onEnd?.(undefined, error));
      }
      function after() {
        if (turn !== hydrations) return;
        const { state, error } = opened.key.status();
        onEnd?.(get(), state === "unreadable" || state === "newer" ? error : undefined);
        hasHydrated = true;
        for (const listener of onFinish) listener(get());
      }
      try {
        const loading = link?.load({ after });
        isAsync = isPromise(loading) && !!options.storage;
        return isPromise(loading) ? loading.then(undefined, fail) : undefined;
      } catch (error) {
        return fail(error);
      }
    }

    function clearStorage() {
      // A key removes only what it has read or backed up, and a storage of the app's may allow neither.
      const { base, failure, spec } = cellOf(opened.key);
      if ((base ? base.error : failure) && !spec.driver.local)
        callSafely(() => options.storage?.removeItem(options.name));
      (link ?? opened.key).remove();
    }

    function setOptions({ storage, ...others }: Partial<Options>) {
      // As in the original, a storage can be changed but not taken away.
      const changes = storage ? { ...others, storage } : others;
      checkOptions(changes, KEPT);
      const isChanged = ([name, value]: [string, unknown]) => value !== options[name as keyof Options];
      const needsKey = Object.entries(changes).some((entry) => !FREE.includes(entry[0]) && isChanged(entry));
      const next = { ...options, ...changes };
      const reopened = needsKey ? openZustandKey(next) : opened;
      if (needsKey) link?.stop();
      [options, opened] = [next, reopened];
      if (needsKey) link &&= connect();
      else link?.touch();
    }

    api.persist = {
      setOptions,
      getOptions: () => options,
      clearStorage,
      rehydrate: async () => hydrate(),
      hasHydrated: () => hasHydrated,
      onHydrate: listenIn(onStart),
      onFinishHydration: listenIn(onFinish),
    };
    keys.set(api.persist, () => opened.key);
    api.setState = recording(api.setState as SetState);
    api.getState = getState;
    initial = initializer(recording(set as SetState), getState, api);
    api.getInitialState = () => initial;
    link = connect();
    if (!options.skipHydration) hydrate();
    return hasShown ? get() : initial;
  };
}

/** In place of zustand's `persist`. */
export const persist = persistWith as unknown as Persist;
