import { untrack } from "svelte";
import { createSubscriber } from "svelte/reactivity";
import { demand } from "../../core/demand.js";
import type { ServerValueMap, Status, Stored } from "../../core/stored.js";
import { createDraft, type Draft } from "../../features/edits/draft.js";
import { snapshot } from "../../features/objects/values.js";
import { isHydratingMarkup } from "./hydration.js";
import { createProxies, createSignal, peek } from "./proxies.js";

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

/** A reactive draft of the key. It listens for as long as an effect reads any part of it. */
function liveDraft<T>(key: Stored<T>): Pick<Draft<T>, "get" | "set"> {
  const root = createSignal();
  /** What the key showed when the draft last agreed with it. Unset once the draft has been written. */
  let shown: [T] | undefined = [key.get()];
  let isListening = false;

  const catchUp = () => {
    const latest = key.get();
    if (shown && Object.is(latest, shown[0])) return;
    shown = [latest];
    draft.show(latest);
  };
  const listen = createSubscriber(() => {
    const stop = key.listen(catchUp);
    isListening = true;
    catchUp();
    return () => {
      isListening = false;
      stop();
    };
  });

  const wrap = createProxies(listen, () => {
    if (!isListening) shown = undefined;
    draft.touch();
  });
  const draft = createDraft(key, shown[0], {
    copy: snapshot,
    isForeign: () => false,
    observe: wrap,
    peek: (value, work) => peek(() => work(value)),
    onShown: (isReplaced) => isReplaced && root.trigger(),
  });

  return {
    get() {
      if (!isListening && !draft.isTouched()) untrack(catchUp);
      listen();
      root.track();
      return untrack(draft.get);
    },
    set(value) {
      shown = undefined;
      untrack(() => draft.set(value));
    },
  };
}

/** A key or field for runes: `current` can be read, assigned, bound and changed in place. */
export function stored<T>(key: Stored<T>, { serverValues }: StoredOptions = {}): StoredState<T> {
  demand(typeof key?.listenStatus === "function", "a key or a field");
  const initial = () => snapshot(key.initial(serverValues));
  if (typeof window === "undefined") return { current: initial(), status: LOADING };

  const draft = untrack(() => liveDraft(key));
  const followStatus = createSubscriber((update) => key.listenStatus(() => untrack(update)));
  const hydration = createSignal();
  let placeholder: [T] | undefined;

  /** What the server had, if that is what must be shown. The markup reads again a microtask later. */
  const whileHydrating = () => {
    if (!isHydratingMarkup()) return undefined;
    hydration.track();
    if (!placeholder) {
      placeholder = [initial()];
      queueMicrotask(() => {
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
