import { useContext, useMemo, useRef, useSyncExternalStore } from "react";
import type { Stored } from "../core/stored.js";
import { ServerValuesContext } from "./server-values.js";

export interface UseStoredOptions<T> {
  /** Shown by a server render and its hydration, in place of the default. Never stored. */
  serverValue?: T;
  /** `"client-only"` shows what a server would until the component has mounted, even without hydration. */
  hydration?: "immediate" | "client-only";
}

/** A function is an updater, and so is lossless across tabs. */
export type SetStored<T> = (next: T | ((current: T) => T)) => void;

/** Like `useState`, for a key. The setter and the actions keep their identity for as long as the key does. */
export function useStored<T>(
  key: Stored<T>,
  { serverValue, hydration }: UseStoredOptions<NoInfer<T>> = {},
): [value: T, set: SetStored<T>, actions: { reset(): void; remove(): void }] {
  const values = useContext(ServerValuesContext);
  const live = useRef(hydration !== "client-only");
  const [subscribe, set, actions] = useMemo(
    () =>
      [
        (rerender: () => void) => {
          // React reads the snapshot again once it has subscribed.
          live.current = true;
          return key.listen(rerender);
        },
        (next: T | ((current: T) => T)) =>
          typeof next === "function" ? key.update(next as (current: T) => T) : key.set(next),
        { reset: key.reset, remove: key.remove },
      ] as const,
    [key],
  );
  const onServer = () => (serverValue === undefined ? key.initial(values) : serverValue);
  const value = useSyncExternalStore(subscribe, () => (live.current ? key.get() : onServer()), onServer);
  return [value, set, actions];
}
