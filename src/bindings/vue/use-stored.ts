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
  const onChange = () => {
    scope.stop();
    // Later, because one call such as splice() is several changes. A newer value by then has the last word.
    queueMicrotask(() => toRaw(key.get()) === toRaw(value) && key.set(toRaw(value)));
  };
  scope.run(() => watch(proxy as object, onChange, { deep: true, flush: "sync" }));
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
