import * as React from "react";
import type { Stored } from "../../core/stored.js";
import { ServerValuesContext } from "./server-values.js";

export interface UseStoredOptions<T> {
  /** Shown by a server render and its hydration, in place of the default. Never stored. */
  serverValue?: T;
  /** `"client-only"` shows what a server would until the component has mounted, even without hydration. */
  hydration?: "immediate" | "client-only";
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

/** Like `useState`, for a key. The setter and the actions keep their identity for as long as the key does. */
export function useStored<T>(
  key: Stored<T>,
  { serverValue, hydration }: UseStoredOptions<NoInfer<T>> = {},
): [value: T, set: SetStored<T>, actions: { reset(): void; remove(): void }] {
  const mounted = React.useRef(hydration !== "client-only");
  const [set, actions] = React.useMemo(() => bind(key), [key]);
  // A component that reads a context costs React time whenever a sibling renders. Only a server's values come
  // from one, so React 19 reads it just then. In React 18 the read cannot be conditional.
  const { use } = React as Partial<typeof React>;
  // biome-ignore lint/correctness/useHookAtTopLevel: the version of React does not change between renders
  const values = use ? undefined : React.useContext(ServerValuesContext);
  const onServer = () =>
    serverValue === undefined ? key.initial(use ? use(ServerValuesContext) : values) : serverValue;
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
