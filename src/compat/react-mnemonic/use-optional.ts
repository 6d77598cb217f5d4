import type { Status } from "../../core/stored.js";
import type { Codec } from "./codec.js";
import { sharedContext } from "./context.js";
import { toDescriptor } from "./descriptor.js";
import { useContext, useMemo, useState } from "./react.js";
import { resolve } from "./resolve.js";
import type { MnemonicKeyResult } from "./types.js";
import { useCallbacks } from "./use-callbacks.js";

export interface OptionalMnemonicKeySSRConfig<T> {
  serverValue?: T | (() => T);
}

export type OptionalMnemonicKeyOptions<T> = {
  defaultValue: T | (() => T);
  codec?: Codec<T>;
  onMount?: (value: T) => void;
  onChange?: (value: T, prev: T) => void;
  ssr?: OptionalMnemonicKeySSRConfig<T>;
  schema?: { version?: number };
};

export interface OptionalMnemonicKeyDescriptor<T, K extends string = string> {
  readonly key: K;
  readonly options: OptionalMnemonicKeyOptions<T>;
}

export interface MnemonicOptionalBridge {
  namespace: string;
  /** `schema` tells whether the provider has a registry. */
  capabilities: { persistence: true; schema: boolean };
}

type Options = OptionalMnemonicKeyOptions<unknown>;

const UNSAVED: Status = { state: "unsaved" };

function useMemory(options: Options): MnemonicKeyResult<unknown> {
  const { defaultValue } = options;
  const { serverValue = defaultValue } = options.ssr ?? {};
  const [value, set] = useState(() => resolve(serverValue));
  const [latest] = useState({ defaultValue });
  latest.defaultValue = defaultValue;
  const [reset] = useState(() => () => set(() => resolve(latest.defaultValue)));
  useCallbacks(value, options);
  return useMemo(() => ({ value, set, reset, remove: reset, status: UNSAVED }), [value, reset]);
}

/** A stored key under a `MnemonicProvider`, and the component's own state without one. */
export function useMnemonicKeyOptional<T, K extends string = string>(
  descriptor: OptionalMnemonicKeyDescriptor<T, K>,
): MnemonicKeyResult<T>;
export function useMnemonicKeyOptional<T>(
  key: string,
  options: OptionalMnemonicKeyOptions<T>,
): MnemonicKeyResult<T>;
export function useMnemonicKeyOptional(
  target: string | OptionalMnemonicKeyDescriptor<unknown>,
  given?: Options,
) {
  const { key, options } = toDescriptor("useMnemonicKeyOptional", target, given);
  const provided = useContext(sharedContext());
  // biome-ignore lint/correctness/useHookAtTopLevel: a component has a provider, or none, for all its life
  if (!provided) return useMemory(options);
  const narrowed = {
    ...options,
    defaultValue: () => resolve(options.defaultValue),
    reconcile: undefined,
    listenCrossTab: false,
    ssr: { ...options.ssr, hydration: "immediate" as const },
  };
  // biome-ignore lint/correctness/useHookAtTopLevel: as above
  return provided.useKey(provided.store, key, narrowed, true);
}

/** What the nearest provider offers, or `null` without one. */
export function useMnemonicOptional(): MnemonicOptionalBridge | null {
  const store = useContext(sharedContext())?.store;
  return useMemo(
    () =>
      store
        ? { namespace: store.namespace, capabilities: { persistence: true, schema: !!store.schemaRegistry } }
        : null,
    [store],
  );
}
