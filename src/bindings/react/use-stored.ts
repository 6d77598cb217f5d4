import * as React from "react";
import { hydrating, madeFrom, type Placeholder, peekUntilEffectsEnd } from "../../core/key/inside.js";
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
// biome-ignore lint/suspicious/noConfusingVoidType: an updater may edit its argument and return nothing.
export type SetStored<T> = (next: T | ((current: T) => T | void)) => void;

/** What the component's last render has shown. */
interface Rendered {
  isMounted: boolean;
  /** Set if that was what a server would show. An effect of that render may make a value from it. */
  placeholder?: Placeholder;
}

const bind = <T>(
  { set, update, reset, remove }: Stored<T>,
  rendered: Rendered,
): [SetStored<T>, { reset(): void; remove(): void }] => [
  (next) => {
    if (typeof next === "function") update(next as (current: T) => T);
    else madeFrom(rendered.placeholder, () => set(next));
  },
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
  const rendered = React.useRef<Rendered>({ isMounted: hydration !== "client-only" }).current;
  const [set, actions] = React.useMemo(() => bind(key, rendered), [key, rendered]);
  const serverValues = useServerValues();
  if (suspense) suspendWhileLoading(key);
  rendered.placeholder = undefined;
  const onServer = () => {
    const value = serverValue === undefined ? hydrating(() => key.initial(serverValues())) : serverValue;
    rendered.placeholder = [value];
    return value;
  };
  let { listen } = key;
  const read = () => (rendered.placeholder ? peekUntilEffectsEnd(key) : key.get());
  // New in each render, or React 19.2 misses a change that is made while an <Activity> hides a memo component.
  let get = read;
  if (!rendered.isMounted) {
    const placeholder = onServer();
    get = () => (rendered.isMounted ? read() : placeholder);
    listen = (rerender) => {
      // React reads the snapshot again once it has subscribed.
      rendered.isMounted = true;
      return key.listen(rerender);
    };
  }
  return [React.useSyncExternalStore(listen, get, onServer), set, actions];
}
