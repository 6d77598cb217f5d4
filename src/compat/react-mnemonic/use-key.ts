import type { Status } from "../../core/stored.js";
import { useProvided } from "./context.js";
import { toDescriptor } from "./descriptor.js";
import { useEffect, useInsertionEffect, useMemo, useRef, useSyncExternalStore } from "./react.js";
import { followTabs, type Store } from "./store.js";
import type { MnemonicKeyDescriptor, MnemonicKeyResult, UseMnemonicKeyOptions } from "./types.js";
import { useCallbacks } from "./use-callbacks.js";
import { createView } from "./view.js";
import { warnOfOptions } from "./warnings.js";

type Options = UseMnemonicKeyOptions<unknown>;

const LOADING: Status = { state: "loading" };
const onServer = () => undefined;

export function useKey(
  store: Store,
  key: string,
  options: Options,
  optional?: boolean,
): MnemonicKeyResult<unknown> {
  const { defaultValue, listenCrossTab } = options;
  const { serverValue, hydration = store.ssrHydration } = options.ssr ?? {};
  const slot = store.slot(key);
  const live = useRef(false);
  // Later options reach the view through the effect.
  const [view, subscribe] = useMemo(
    () =>
      [
        createView(store, key, options, optional),
        (rerender: () => void) => {
          // React reads the snapshot again once it has subscribed.
          live.current = true;
          return slot.listen(rerender);
        },
      ] as const,
    [slot],
  );
  // Before any other effect, so that a child's `set` on mount already has them.
  useInsertionEffect(() => {
    view.options = options;
  });
  useEffect(() => {
    slot.hooks.add(view);
    warnOfOptions(store, slot, view);
    return () => void slot.hooks.delete(view);
  }, [store, slot, view]);
  useEffect(() => (listenCrossTab ? followTabs(store, key) : undefined), [store, key, listenCrossTab]);

  const snapshot = useSyncExternalStore(
    subscribe,
    () => (live.current || hydration !== "client-only" ? slot.snapshot() : undefined),
    onServer,
  );
  const shown = view.read(snapshot?.text ?? null, options);
  const { text, error, problem } = shown;
  const standIn = snapshot || serverValue === undefined ? defaultValue : serverValue;
  const value = text === null || error ? view.standIn(standIn, error) : shown.value;

  useEffect(() => snapshot && view.settle(shown, snapshot), [view, shown, snapshot]);
  useCallbacks(value, options);

  const saving = snapshot?.status ?? LOADING;
  const status = useMemo<Status>(
    () =>
      problem && saving.state === "saved"
        ? { state: problem.code === "NEWER" ? "newer" : "unreadable", error: problem }
        : saving,
    [problem, saving],
  );
  return useMemo(
    () => ({ value, set: view.set, reset: view.reset, remove: view.remove, status }),
    [value, view, status],
  );
}

/** The provider's own `useKey`, since it may come from another copy of this package. */
function useProvidedKey(key: string, options: Options) {
  const provided = useProvided();
  return provided.useKey(provided.store, key, options);
}

/** Like `useState`, for a key of the nearest `MnemonicProvider`. */
export function useMnemonicKey<T, K extends string = string>(
  descriptor: MnemonicKeyDescriptor<T, K>,
): MnemonicKeyResult<T>;
export function useMnemonicKey<T>(key: string, options: UseMnemonicKeyOptions<T>): MnemonicKeyResult<T>;
export function useMnemonicKey(target: string | MnemonicKeyDescriptor<unknown>, given?: Options) {
  const { key, options } = toDescriptor("useMnemonicKey", target, given);
  return useProvidedKey(key, options);
}

/** Like `useState`, for a key without a schema. */
export const useCoreKey = ((target: string | MnemonicKeyDescriptor<unknown>, given?: Options) => {
  const { key, options } = toDescriptor("useMnemonicKey", target, given);
  if (options.schema?.version !== undefined) throw needsSchemaEntry(`schema.version of key "${key}"`);
  return useProvidedKey(key, options);
}) as typeof useMnemonicKey;

export const needsSchemaEntry = (feature: string): Error =>
  new Error(`[Mnemonic] react-mnemonic/core has no ${feature}. Import from react-mnemonic/schema instead.`);
