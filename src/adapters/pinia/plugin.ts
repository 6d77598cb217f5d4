import type { PiniaPluginContext, StateTree, Store } from "pinia";
import { onScopeDispose } from "vue";
import { demand } from "../../core/demand.js";
import { callSafely } from "../../core/errors.js";
import { cellOf } from "../../core/key/inside.js";
import type { Key } from "../../core/stored.js";
import { isPlainObject } from "../../core/values/contents.js";
import { isFakedArea } from "../../drivers/shared/realm.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";
import { createLink } from "../shared/link.js";
import { type Opened, openKey } from "../shared/open-key.js";
import { checkOptions } from "../shared/options.js";
import { driverOn, textPlace } from "../shared/place.js";
import { withMissing } from "../shared/states.js";
import { loadInTurn } from "./hydration.js";
import { watchPatches } from "./patches.js";
import { unwrap } from "./raw.js";
import { patched, storedPart } from "./shape.js";
import { createLiveState } from "./state.js";
import type { PersistenceOptions, PluginOptions, StorageLike } from "./types.js";
import { createWatcher } from "./watcher.js";

const COMMON = ["key", "storage", "serializer", "debug", "beforeHydrate", "afterHydrate"];

const keys = /* @__PURE__ */ new WeakMap<object, Key<unknown>[]>();

/** The key behind a store, for its status and `flush()`. Where `persist` is a list, `index` says which. */
export function keyOf<S extends StateTree>(store: { $state: S }, index = 0): Key<Partial<S> | undefined> {
  const key = keys.get(store)?.[index];
  demand(key, "a store that holdfast/pinia persists");
  return key as Key<Partial<S> | undefined>;
}

/** The original never removes, so its storages need not. */
const removable = (storage: StorageLike) =>
  storage.removeItem || isFakedArea(storage)
    ? (storage as Required<StorageLike>)
    : {
        getItem: (key: string) => storage.getItem(key) || null,
        setItem: (key: string, text: string) => storage.setItem(key, text),
        removeItem: (key: string) => storage.setItem(key, ""),
      };

function openPiniaKey(name: string, options: PersistenceOptions): Opened {
  const { storage, serializer } = options;
  const codec = serializer && {
    id: "serializer",
    encode: (state: unknown) => serializer.serialize(state as StateTree),
    decode: (text: string) => serializer.deserialize(text),
  };
  const parse = (text: string) => {
    const state = codec ? codec.decode(text) : JSON.parse(text);
    if (!isPlainObject(state)) throw new Error("This is no state of a store");
    return { state };
  };
  const print = codec?.encode ?? ((state: unknown) => JSON.stringify(state));
  const place = textPlace(storage ? driverOn(removable(storage)) : localDriver(), name, {
    parse,
    print,
    codec,
  });
  return openKey({ library: "pinia", name, place, isDefault: !storage }, options);
}

/** Of any part of the state, stored or not. */
function onNextChange(store: Store, listener: () => void) {
  const stop = store.$subscribe(
    () => {
      stop();
      listener();
    },
    { detached: true },
  );
}

function connect(context: PiniaPluginContext, name: string, options: PersistenceOptions) {
  const store: Store = context.store;
  const opened = openPiniaKey(name, options);
  const { key } = opened;
  const select = (state: StateTree) => storedPart(state, options.pick, options.omit);
  const live = createLiveState(store, select);
  const watcher = createWatcher(() => link.touch());
  const patches = watchPatches(store, () => link.affirm());
  const afterHydrate = () => callSafely(() => options.afterHydrate?.(context));
  const link = createLink<StateTree>(opened, {
    initial: store.$state,
    select,
    merge: (stored, state) => (isPlainObject(stored) ? patched(state, select(stored)) : state),
    get: () => store.$state,
    show: (state) => patches.unheard(() => live.show(state)),
    hasHook: () => !!options.afterHydrate,
    reviveShown: afterHydrate,
    writesLate: () => !patches.isInThisTask(),
    proxies: { unwrap, onChanged: watcher.invalidate },
    observe<R>(read: () => R) {
      let copy: R | undefined;
      watcher.run(() => {
        live.passOnEdits();
        // A toJSON may read what is not in the state.
        copy = read();
        return select(store.$state);
      });
      return copy as R;
    },
  });
  onScopeDispose(link.stop, true);

  function hydrate(runHooks = true) {
    const cell = cellOf(key);
    if (cell.spec.driver.inert) return;
    link.load({
      before: () => callSafely(() => runHooks && options.beforeHydrate?.(context)),
      after() {
        if (runHooks) afterHydrate();
        // Only the stored part is watched. But the original stores an id in the initial state at any change.
        const stored = cell.view.value;
        if (stored === undefined || withMissing(stored, select(store.$state)) !== stored)
          onNextChange(store, link.affirm);
      },
    });
  }
  loadInTurn(context.app, hydrate, link.hold);

  function persist() {
    link.affirm();
    key.flush().catch(() => {});
  }
  return { key, hydrate, persist };
}

/** In place of pinia-plugin-persistedstate's `createPersistedState`. */
export function createPersistedState(given: PluginOptions = {}): (context: PiniaPluginContext) => void {
  checkOptions(given, [...COMMON, "auto", "enabled"]);
  const { auto = false, key: rename = (name: string) => name, ...common } = given;
  return (context) => {
    const { pinia, store } = context;
    const { persist = auto } = context.options;
    // Hot reload makes a second store, only to copy it into the first.
    if (!persist || !(store.$id in pinia.state.value)) return;
    const connections = [persist === true ? {} : persist].flat().map((own: PersistenceOptions) => {
      checkOptions(own, [...COMMON, "pick", "omit", "enabled"]);
      const { key = store.$id } = own;
      const defined = Object.entries(own).filter(([, value]) => value !== undefined);
      const name = rename(typeof key === "function" ? key(store.$id) : key);
      return connect(context, name, { ...common, ...Object.fromEntries(defined) });
    });
    keys.set(
      store,
      connections.map(({ key }) => key),
    );
    store.$hydrate = ({ runHooks } = {}) => {
      for (const { hydrate } of connections) hydrate(runHooks);
    };
    store.$persist = () => {
      for (const connection of connections) connection.persist();
    };
  };
}
