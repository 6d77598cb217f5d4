import type { Action, Reducer, StoreEnhancer, StoreEnhancerStoreCreator } from "redux";
import { demand } from "../../core/demand.js";
import { isPromise } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { isPlainObject } from "../../core/values/contents.js";
import { createLink, type Link } from "../shared/link.js";
import { checkOptions } from "../shared/options.js";
import { isReplaying } from "../shared/replay.js";
import { openReduxKey, type StorageConfig } from "./storage.js";

type Slices = Record<string, unknown>;

export interface PersistConfig extends StorageConfig {
  /** Only these slices are stored. */
  whitelist?: readonly string[];
  /** These slices are not stored. */
  blacklist?: readonly string[];
}

export interface Persisted {
  /** The state before anything was loaded: what a server renders. Give it to react-redux as `serverState`. */
  getInitialState<S>(this: { getState(): S }): S;
}

interface Shown extends Action {
  payload: unknown;
  meta: { key: string };
}

const KEPT = ["key", "whitelist", "blacklist", "version", "migrate", "storage", "keyPrefix"];

/** Puts a state from storage in the store. No reducer of the app's sees it. */
const SHOW = "holdfast/show";
const PROBE = { type: "holdfast/probe" };

const only = (state: Slices, isWanted: (name: string) => boolean) =>
  Object.fromEntries(Object.entries(state).filter(([name]) => isWanted(name)));

/** The key behind a store, for its status and `flush()`. With several, `key` says which. */
export function keyOf<Stored = Slices>(store: Persisted, key?: string): Key<Stored | undefined> {
  const keys = (store as { "~keys"?: Key<unknown>[] })?.["~keys"];
  const found = keys?.find(({ name }) => name === (key ?? name));
  demand(found, "a store with that persist from holdfast/redux");
  return found as Key<Stored | undefined>;
}

/** A store enhancer, in place of redux-persist's `persistReducer` and `persistStore`. */
export function persist(config: PersistConfig): StoreEnhancer<Persisted> {
  checkOptions(config, KEPT);
  const { whitelist, blacklist } = config;
  const isStored = (name: string) => (whitelist?.includes(name) ?? true) && !blacklist?.includes(name);
  const select = (state: unknown) => (isPlainObject(state) ? only(state, isStored) : state);

  const enhance = (createStore: StoreEnhancerStoreCreator) => (first: Reducer, preloaded: unknown) => {
    const opened = openReduxKey(config);
    const { key } = opened;
    let reducer = first;
    let link: Link<unknown> | undefined;
    /** Stored slices whose reducers have yet to be injected. They stay stored, and join the state with them. */
    let parked: Slices | undefined;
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
      if (isShow && (action as Shown).meta.key === key.name) return (action as Shown).payload;
      // With several of these enhancers, another may be trying the reducer out.
      if (action === PROBE || isReplaying()) return reducer(state, action);
      const next = reduce(state, action, parked);
      link?.record(
        withParked(state),
        isShow ? undefined : { action: (current) => reduceAgain(current, action) },
      );
      if (parked) park(parked, next);
      return next;
    };

    const store = createStore(recording, preloaded);
    const initial = store.getState();
    link = createLink(opened, {
      initial,
      select,
      writesLate: () => true,
      merge: (stored, state) =>
        isPlainObject(state) ? { ...state, ...(select(stored) as Slices) } : (stored ?? state),
      get: () => withParked(store.getState()),
      show(state) {
        const isKnown = Object.keys(Object(state)).every((name) => name in Object(store.getState()));
        const payload = park(state, isKnown ? state : reducer(state, PROBE));
        store.dispatch({ type: SHOW, payload, meta: { key: key.name } } satisfies Shown);
      },
    });
    // redux-persist stores the state as soon as it has loaded.
    const loading = link.load();
    isPromise(loading) ? loading.then(link.keepInitial) : link.keepInitial();

    const earlier = store as Partial<Persisted> & { "~keys"?: Key<unknown>[] };
    return {
      ...store,
      dispatch: (action: Action) => (isReplaying() ? action : store.dispatch(action)),
      "~keys": [...(earlier["~keys"] ?? []), key],
      getInitialState: earlier.getInitialState ?? (() => initial),
      replaceReducer(next: Reducer) {
        reducer = next;
        store.replaceReducer(recording);
      },
    };
  };
  return enhance as StoreEnhancer<Persisted>;
}
