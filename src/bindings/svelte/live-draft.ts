import { untrack } from "svelte";
import { whenCollected } from "../../core/collected.js";
import { peek as peekKey } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { createDraft, type Draft } from "../../features/edits/draft.js";
import { createProxies, rawOf, sourceOf } from "./proxies.js";
import { createSignal, peek } from "./signals.js";

interface LiveDraft<T> extends Pick<Draft<T>, "get" | "set" | "touch"> {
  catchUp(): void;
}

const drafts = /* @__PURE__ */ new WeakMap<object, WeakRef<object>>();

/** Made out here, where it cannot hold the draft alive. */
function listenWeakly<T>(key: Stored<T>, draft: LiveDraft<T>) {
  const held = new WeakRef(draft);
  drafts.set(key, held);
  whenCollected(draft, key.listen(catchingUp(held)));
}

const catchingUp = (held: WeakRef<{ catchUp(): void }>) => () => held.deref()?.catchUp();

function open<T>(key: Stored<T>): LiveDraft<T> {
  const root = createSignal();
  let shown = peekKey(key);
  const draft: Draft<T> = createDraft(key, shown, {
    observe: createProxies(() => live.touch()),
    sourceOf,
    rawOf,
    peek: (value, work) => peek(() => work(value)),
    onShown: (isReplaced) => isReplaced && root.trigger(),
  });
  const live: LiveDraft<T> = {
    get() {
      root.track();
      return untrack(draft.get);
    },
    set: (value) => untrack(() => draft.set(value)),
    // Each proxy leads here, so the key is followed for as long as the app holds any part of the value.
    touch: draft.touch,
    catchUp() {
      const latest = peekKey(key);
      if (Object.is(latest, shown)) return;
      shown = latest;
      draft.show(latest);
    },
  };
  listenWeakly(key, live);
  return live;
}

/** The one reactive draft of a key. */
export function liveDraft<T>(key: Stored<T>): LiveDraft<T> {
  return untrack(() => {
    const found = drafts.get(key)?.deref() as LiveDraft<T> | undefined;
    found?.catchUp();
    return found ?? open(key);
  });
}
