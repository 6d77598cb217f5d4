import type { MaybeRefOrGetter, Ref, WritableComputedRef } from "vue";
import { peek } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { deepCopy } from "../../core/values/copy.js";
import { follow } from "./follow.js";
import { reactiveDraft } from "./reactive-draft.js";
import { injectServerValues } from "./server-values.js";

/**
 * Pinia writes a server's state into each ref of a setup store, unless the ref has the symbol of its `skipHydrate`.
 * That symbol is private, so this answers for any.
 */
const skippingHydration = <T>(ref: Ref<T>): Ref<T> =>
  new Proxy(ref, {
    getOwnPropertyDescriptor: (target, name) =>
      Reflect.getOwnPropertyDescriptor(target, name) ??
      (typeof name === "symbol" ? { configurable: true } : undefined),
  });

/**
 * A key as a writable ref. Assigning to it is `key.set`, and changing its value in place is an edit, which keeps
 * other tabs' edits. Given a ref or a getter, it follows whichever key that holds.
 */
export function useStored<T>(source: MaybeRefOrGetter<Stored<T>>): WritableComputedRef<T> {
  const values = injectServerValues();
  let isWatchedWhole = false;
  let shown: T | undefined;

  const ref = follow<Stored<T>, T>(source, {
    initial: (key) => {
      shown = key.initial(values);
      return deepCopy(shown);
    },
    current: (key) => {
      shown = peek(key);
      return shown;
    },
    set: (key, value) => key.set(deepCopy(value)),
    display: (key, first, changed, isPlaceholder) =>
      reactiveDraft(key, first, isPlaceholder, (isReplaced) => (isReplaced || isWatchedWhole) && changed()),
  });

  // An object keeps its identity through changes, of which `watch(ref)` must hear all the same. Vue asks this when
  // such a watcher is made, and then calls it whenever the ref is triggered.
  Object.defineProperty(ref, "__v_isShallow", {
    get() {
      isWatchedWhole = !["string", "number", "boolean"].includes(typeof shown);
      return isWatchedWhole;
    },
  });
  // Pinia would take a real computed for a getter.
  return skippingHydration(ref) as WritableComputedRef<T>;
}
