import { untrack } from "svelte";
import { createSubscriber } from "svelte/reactivity";
import { demand } from "../../core/demand.js";
import { soon } from "../../core/steps.js";
import type { ServerValueMap, Status, Stored } from "../../core/stored.js";
import { deepCopy } from "../../core/values/copy.js";
import { isPage } from "../../drivers/shared/realm.js";
import { liveDraft } from "./live-draft.js";
import { isHydrating } from "./runtime.js";
import { createSignal, isTracked } from "./signals.js";

export interface StoredOptions {
  /** From `readCookies`: what a server render and its hydration show in place of the default. */
  serverValues?: ServerValueMap;
}

export interface StoredState<T> {
  /** Assigning is `key.set`. A change in place is an edit, which keeps other tabs' edits. */
  current: T;
  /** `loading` on a server and during hydration. */
  readonly status: Status;
}

const LOADING: Status = { state: "loading" };

/** One that is made at the top of a module serves all visitors, so it keeps nothing. */
const onServer = <T>(initial: () => T): StoredState<T> => ({
  get current() {
    return initial();
  },
  set current(_) {},
  status: LOADING,
});

/** A key or field for runes: `current` can be read, assigned, bound and changed in place. */
export function stored<T>(key: Stored<T>, { serverValues }: StoredOptions = {}): StoredState<T> {
  demand(typeof key?.listenStatus === "function", "a key or a field");
  const initial = () => deepCopy(key.initial(serverValues));
  if (!isPage()) return onServer(initial);

  const draft = liveDraft(key);
  const followStatus = createSubscriber((update) => key.listenStatus(() => untrack(update)));
  const hydration = createSignal();
  let placeholder: [T] | undefined;

  /**
   * Svelte keeps the server's `src` and `{@html}` unless their value changes after hydration. So markup gets what the
   * server had, and reads again a microtask later. A script does not, since it may write back what it reads.
   */
  const whileHydrating = () => {
    if (!isHydrating() || !isTracked()) return undefined;
    hydration.track();
    if (!placeholder) {
      placeholder = [initial()];
      soon(() => {
        placeholder = undefined;
        hydration.trigger();
      });
    }
    return placeholder;
  };

  return {
    get current() {
      const server = whileHydrating();
      return server ? server[0] : draft.get();
    },
    set current(value) {
      draft.set(value);
    },
    get status() {
      if (whileHydrating()) return LOADING;
      followStatus();
      return untrack(key.status);
    },
  };
}
