import type { Action, Reducer, StoreEnhancer, StoreEnhancerStoreCreator } from "redux";
import { demand } from "../../core/demand.js";
import { StorageError } from "../../core/errors.js";
import { cellOf } from "../../core/key/inside.js";
import { inBackground, isPromise, soon } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { isPlainObject } from "../../core/values/contents.js";
import { createLink, type Link } from "../shared/link.js";
import { checkOptions } from "../shared/options.js";
import { isReplaying, rerun } from "../shared/replay.js";
import { openReduxKey, type StorageConfig } from "./storage.js";

type Slices = Record<string, unknown>;

export interface PersistConfig extends StorageConfig {
  /** Only these slices are stored. */
  whitelist?: readonly string[];
  /** These slices are not stored. */
  blacklist?: readonly string[];
  /** In place of a nested `persistReducer`: stores the properties of this one slice, which the two lists then name. */
  slice?: string;
  /** Joins what is stored to the state. With one, or with `false`, the reducer is first asked about `REHYDRATE`. */
  stateReconciler?: false | ((stored: never, state: never, reduced: never, config: never) => unknown);
  /** After so many milliseconds without an answer from storage, `ready()` resolves with a `TIMEOUT` in the status. */
  timeout?: number | null;
}

export interface Persisted {
  /** The state before anything was loaded: what a server renders. Give it to react-redux as `serverState`. */
  getInitialState<S>(this: { getState(): S }): S;
}

type Keys = [name: string, key: Key<unknown>][];

interface Shown extends Action {
  payload: unknown;
  meta: { key: string };
}

const KEPT = [
  ...["key", "keyPrefix", "storage", "whitelist", "blacklist", "slice", "version", "migrate"],
  ...["transforms", "stateReconciler", "timeout"],
];

/** Puts a state from storage in the store. No reducer of the app's sees it. */
const SHOW = "holdfast/show";
const PROBE = { type: "holdfast/probe" };

const only = (state: Slices, isWanted: (name: string) => boolean) =>
  Object.fromEntries(Object.entries(state).filter(([name]) => isWanted(name)));

/** The key behind a store, for its status and `flush()`. With several, `key` says which. */
export function keyOf<Stored = Slices>(store: Persisted, key?: string): Key<Stored | undefined> {
  const found = (store as { "~keys"?: Keys })?.["~keys"]?.find(([name]) => name === (key ?? name))?.[1];
  demand(found, "a store with that persist from holdfast/redux");
  return found as Key<Stored | undefined>;
}

/** Only a `persistReducer` answers this, and it changes nothing. */
function hasPersistReducer(reducer: Reducer, state: unknown) {
  let hasAnswered = false;
  reducer(state, { type: "persist/FLUSH", result: () => (hasAnswered = true) });
  return hasAnswered;
}

function report(key: Key<unknown>, error: StorageError) {
  const cell = cellOf(key);
  const reported = cell.report(error, error.code);
  if (error.code === "TIMEOUT") cell.fail(reported);
  cell.publish();
}

/** A store enhancer, in place of redux-persist's `persistReducer` and `persistStore`. */
export function persist(config: PersistConfig): StoreEnhancer<Persisted> {
  checkOptions(config, KEPT);
  const { whitelist, blacklist, slice, stateReconciler, timeout, version = -1 } = config;
  const isListed = (name: string) => (whitelist?.includes(name) ?? true) && !blacklist?.includes(name);
  const isStored = (name: string) => (slice === undefined ? isListed(name) : name === slice);
  /** The level of the state whose properties are stored. */
  const levelOf = (state: unknown) => (slice === undefined ? state : (state as Slices)[slice]);
  const listed = (level: unknown) => (isPlainObject(level) ? only(level, isListed) : level);

  const enhance = (createStore: StoreEnhancerStoreCreator) => (first: Reducer, preloaded: unknown) => {
    let reducer = first;
    let link: Link<unknown> | undefined;
    /** Stored slices whose reducers have yet to be injected. They stay stored, and join the state with them. */
    let parked: Slices | undefined;
    /** The app has called redux-persist's `persistStore`. */
    let hasPersistor = false;
    const withParked = (state: unknown) => (parked ? { ...parked, ...(state as Slices) } : state);

    function park(state: unknown, known: unknown) {
      const waiting =
        isPlainObject(state) && only(state, (name) => isStored(name) && !(name in Object(known)));
      parked = waiting && Object.keys(waiting).length ? waiting : undefined;
      return parked ? only(state as Slices, (name) => !(name in Object(parked))) : state;
    }

    function reduce(state: unknown, action: Action, waiting: Slices | undefined) {
      const next = reducer(state, action);
      const arrived = waiting && only(waiting, (name) => name in next);
      return arrived && Object.keys(arrived).length
        ? reducer({ ...(state as Slices), ...arrived }, action)
        : next;
    }

    function reduceAgain(state: unknown, action: Action) {
      if (!parked) return reducer(state, action);
      const waiting = only(state as Slices, (name) => name in Object(parked));
      return {
        ...waiting,
        ...reduce(
          only(state as Slices, (name) => !(name in waiting)),
          action,
          waiting,
        ),
      };
    }

    const recording = (state: unknown, action: Action) => {
      const isShow = action.type === SHOW;
      if (isShow && (action as Shown).meta.key === name) return (action as Shown).payload;
      // With several of these enhancers, another may be trying the reducer out.
      if (action === PROBE || isReplaying()) return reducer(state, action);
      hasPersistor ||= action.type === "persist/PERSIST";
      const next = reduce(state, action, parked);
      link?.record(
        withParked(state),
        isShow ? undefined : { action: (current) => reduceAgain(current, action) },
      );
      if (parked) park(parked, next);
      return next;
    };

    function reconciled(stored: Slices, state: unknown) {
      const payload = { ...stored, _persist: { version, rehydrated: true } };
      const action = { type: "persist/REHYDRATE", key: config.key, payload };
      const reduced = levelOf(rerun((current) => reduceAgain(current, action), state));
      const given = [payload, levelOf(state), reduced, config] as [never, never, never, never];
      const { _persist, ...level } = (stateReconciler ? stateReconciler(...given) : reduced) as Slices;
      return level;
    }

    function merge(stored: unknown, state: unknown) {
      if (stored === undefined) return state;
      const level = levelOf(state);
      let merged = isPlainObject(level) ? { ...level, ...(listed(stored) as Slices) } : stored;
      if (stateReconciler !== undefined) merged = reconciled(listed(stored) as Slices, state);
      return slice === undefined ? merged : { ...(state as Slices), [slice]: merged };
    }

    function lookForPersistReducer() {
      if (hasPersistor || !rerun((state) => hasPersistReducer(reducer, state), store.getState())) return;
      const message =
        "A persistReducer is left in the reducer, and stores nothing. Use persist({ key, slice }) for it";
      report(key, new StorageError("UNSUPPORTED", message));
    }

    const name = `${config.keyPrefix}:${config.key}`;
    const store = createStore(recording, preloaded);
    const initial = store.getState();
    const opened = openReduxKey(config, slice !== undefined || isPlainObject(initial));
    const { key } = opened;
    link = createLink(opened, {
      initial,
      select: (state) => listed(levelOf(state)),
      writesLate: () => true,
      onRemoved() {
        parked = undefined;
      },
      merge,
      hasOwnMerge: () => stateReconciler !== undefined,
      get: () => withParked(store.getState()),
      show(state) {
        const isKnown = Object.keys(Object(state)).every((name) => name in Object(store.getState()));
        const payload = park(state, isKnown ? state : reducer(state, PROBE));
        store.dispatch({ type: SHOW, payload, meta: { key: name } } satisfies Shown);
      },
    });
    // redux-persist stores the state as soon as it has loaded.
    link.affirm();
    if (isPromise(link.load()) && timeout) {
      const late = new StorageError("TIMEOUT", `Storage has not answered in ${timeout} ms`);
      inBackground(() => key.status().state === "loading" && report(key, late), timeout);
    }
    // Later, since the app may be about to call `persistStore`.
    soon(lookForPersistReducer);

    const earlier = store as Partial<Persisted> & { "~keys"?: Keys };
    return {
      ...store,
      dispatch: (action: Action) => (isReplaying() ? action : store.dispatch(action)),
      "~keys": [...(earlier["~keys"] ?? []), [config.key, key]],
      getInitialState: earlier.getInitialState ?? (() => initial),
      replaceReducer(next: Reducer) {
        reducer = next;
        store.replaceReducer(recording);
        soon(lookForPersistReducer);
      },
    };
  };
  return enhance as StoreEnhancer<Persisted>;
}
