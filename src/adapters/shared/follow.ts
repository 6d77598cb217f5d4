import { whenCollected } from "../../core/collected.js";
import type { Key } from "../../core/stored.js";

/** Listens for as long as something else holds `listener`: an app may make a store for each mount, and drop it. */
export function followWeakly(key: Key<unknown>, listener: () => void): () => void {
  if (!globalThis.FinalizationRegistry) return key.listen(listener);
  const stop = listenThrough(key, new WeakRef(listener));
  whenCollected(listener, stop);
  return stop;
}

// Apart, so that its closure does not hold the listener.
const listenThrough = (key: Key<unknown>, listener: WeakRef<() => void>) =>
  key.listen(() => listener.deref()?.());
