import { sharedContext } from "./context.js";
import { exposeStore } from "./devtools.js";
import { plainRules, type Rules } from "./envelope.js";
import {
  createElement,
  type ReactElement,
  useContext,
  useEffect,
  useInsertionEffect,
  useMemo,
  useRef,
} from "./react.js";
import { schemaRules } from "./schema-rules.js";
import { createStore, mounted } from "./store.js";
import type { CoreProviderProps, MnemonicProviderProps } from "./types.js";
import { needsSchemaEntry, useKey } from "./use-key.js";
import { warnOfNesting } from "./warnings.js";

function useProvider(props: MnemonicProviderProps, makeRules: () => Rules): ReactElement {
  const { namespace, storage, schemaMode = "default", schemaRegistry, enableDevTools = false } = props;
  const ssrHydration = props.ssr?.hydration ?? "immediate";
  const seeds = useRef(props.bootstrap?.raw);
  // These props, and no others, start a new cache.
  const provided = useMemo(() => {
    const options = { namespace, storage, schemaMode, schemaRegistry, ssrHydration, rules: makeRules() };
    return { store: createStore(options, seeds.current), useKey };
  }, [namespace, storage, schemaMode, schemaRegistry, ssrHydration, enableDevTools]);
  const { store } = provided;

  // Insertion effects run before those of any child, which may write or clear on mount.
  useInsertionEffect(() => {
    store.onError = props.onError;
  });
  useInsertionEffect(() => {
    // A later cache may be on another namespace, and storage has moved on.
    seeds.current = undefined;
    mounted.add(store);
    return () => void mounted.delete(store);
  }, [store]);
  useEffect(() => store.storage?.onExternalChange?.(store.receive), [store]);
  useEffect(() => (enableDevTools ? exposeStore(store) : undefined), [store, enableDevTools]);
  warnOfNesting(store, useContext(sharedContext())?.store);

  return createElement(sharedContext().Provider, { value: provided }, props.children);
}

/** Gives the hooks below it a namespace, a storage and any schemas. */
export function MnemonicProvider(props: MnemonicProviderProps): ReactElement {
  return useProvider(props, () => schemaRules("MnemonicProvider", props));
}

/** Gives the hooks below it a namespace and a storage. */
export function CoreProvider(props: CoreProviderProps): ReactElement {
  for (const prop of ["schemaMode", "schemaRegistry"] as const) {
    if ((props as MnemonicProviderProps)[prop] !== undefined) throw needsSchemaEntry(prop);
  }
  return useProvider(props, () => plainRules);
}
