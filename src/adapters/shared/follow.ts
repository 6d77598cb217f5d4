// An app may make a store for each mount, and drop it. So a key, which the page's listeners hold, holds no store.
import { whenCollected } from "../../core/collected.js";

type Callback<Given extends unknown[], Result = void> = (...given: Given) => Result;

/** Calls `callback` for as long as something else holds that. */
export function weakly<Given extends unknown[], Result>(
  callback: Callback<Given, Result>,
): Callback<Given, Result | undefined> {
  return globalThis.WeakRef ? through(new WeakRef(callback)) : callback;
}

// Apart, so that its closure does not hold the callback.
const through =
  <Given extends unknown[], Result>(callback: WeakRef<Callback<Given, Result>>) =>
  (...given: Given) =>
    callback.deref()?.(...given);

/** Listens for as long as something else holds `listener`. */
export function followWeakly<News extends unknown[]>(
  listen: (listener: Callback<News>) => () => void,
  listener: Callback<News>,
): () => void {
  const stop = listen(weakly(listener));
  whenCollected(listener, stop);
  return stop;
}
