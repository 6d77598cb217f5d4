import {
  computed,
  type EffectScope,
  effectScope,
  isReactive,
  type MaybeRefOrGetter,
  reactive,
  toRaw,
  toValue,
  type WritableComputedRef,
  watch,
} from "vue";
import type { Stored } from "../../core/stored.js";
import { follow } from "./follow.js";
import { injectServerValues } from "./server-values.js";

/** A proxy of `value` whose changes in place are saved, for as long as `scope` lasts. */
function saveChangesInPlace<T>(key: Stored<T>, value: T, scope: EffectScope): T {
  const proxy = value && typeof value === "object" ? (reactive(value) as T & object) : value;
  if (!isReactive(proxy)) return value;
  const save = () => {
    // A newer value has the last word.
    if (toRaw(key.get()) !== toRaw(value)) return;
    key.set(toRaw(value));
    // Changes that cancel out leave this value on show.
    if (scope.active) watchOnce();
  };
  const watchOnce = () => {
    const onChange = () => {
      stop?.();
      // Later, because one call such as splice() is several changes.
      queueMicrotask(save);
    };
    const stop = scope.run(() => watch(proxy as object, onChange, { deep: true, flush: "sync" }));
  };
  watchOnce();
  return proxy;
}

/**
 * A key as a writable ref. Assigning to it, or changing its value in place, is `key.set`.
 * Given a ref or a getter, it follows whichever key that holds.
 */
export function useStored<T>(source: MaybeRefOrGetter<Stored<T>>): WritableComputedRef<T> {
  const values = injectServerValues();
  const shown = follow<Stored<T>, T>(source, {
    initial: (key) => key.initial(values),
    subscribe(key, show) {
      let scope: EffectScope | undefined;
      const stop = key.subscribe((value) => {
        scope?.stop();
        // Detached, since the change may come from another component's setup.
        scope = effectScope(true);
        show(saveChangesInPlace(key, value, scope));
      });
      return () => {
        stop();
        scope?.stop();
      };
    },
  });
  return computed({ get: () => shown.value, set: (value) => toRaw(toValue(source)).set(toRaw(value)) });
}
