import * as React from "react";
import type { Stored } from "../../core/stored.js";
import { useServerValues } from "./server-values.js";

export interface UseStoredOptions<T> {
  /** Shown by a server render and its hydration, in place of the default. Never stored. */
  serverValue?: T;
  /** `"client-only"` shows what a server would until the component has mounted, even without hydration. */
  hydration?: "immediate" | "client-only";
  /** Suspends while the key is loading, in place of showing its default. */
  suspense?: boolean;
}

/** A function is an updater, and so is lossless across tabs. */
export type SetStored<T> = (next: T | ((current: T) => T)) => void;

const bind = <T>({
  set,
  update,
  reset,
  remove,
}: Stored<T>): [SetStored<T>, { reset(): void; remove(): void }] => [
  (next) => (typeof next === "function" ? update(next as (current: T) => T) : set(next)),
  { reset, remove },
];

/** The promise keeps a key alive that was named in a render which React throws away. A server never waits. */
function suspendWhileLoading(key: Pick<Stored<unknown>, "status" | "ready">) {
  if (typeof window !== "undefined" && key.status().state === "loading") throw key.ready();
}

/** Like `useState`, for a key. The setter and the actions keep their identity for as long as the key does. */
export function useStored<T>(
  key: Stored<T>,
  { serverValue, hydration, suspense }: UseStoredOptions<NoInfer<T>> = {},
): [value: T, set: SetStored<T>, actions: { reset(): void; remove(): void }] {
  const mounted = React.useRef(hydration !== "client-only");
  const [set, actions] = React.useMemo(() => bind(key), [key]);
  const serverValues = useServerValues();
  if (suspense) suspendWhileLoading(key);
  const onServer = () => (serverValue === undefined ? key.initial(serverValues()) : serverValue);
  let { listen, get } = key;
  if (!mounted.current) {
    const placeholder = onServer();
    get = () => (mounted.current ? key.get() : placeholder);
    listen = (rerender) => {
      // React reads the snapshot again once it has subscribed.
      mounted.current = true;
      return key.listen(rerender);
    };
  }
  return [React.useSyncExternalStore(listen, get, onServer), set, actions];
}
