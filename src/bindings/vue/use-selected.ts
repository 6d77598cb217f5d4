import { type ComputedRef, computed, type MaybeRefOrGetter } from "vue";
import type { Readable } from "../../core/stored.js";
import { createSteady } from "../../features/objects/steady.js";
import { follow, showing } from "./follow.js";
import { injectServerValues } from "./server-values.js";

/** A part of a key or field, as a read-only ref that changes only when the part is no longer deeply equal. */
export function useSelected<T, S = T>(
  source: MaybeRefOrGetter<Readable<T>>,
  select?: (value: T) => S,
): ComputedRef<S> {
  const values = injectServerValues();
  const current = (key: Readable<T>) => key.get();
  const whole = follow<Readable<T>, T>(source, {
    initial: (key) => (key.initial ? key.initial(values) : key.get()),
    current,
    display: showing(current, (key, listener) => key.listen(listener)),
  });
  const steady = createSteady<S>();
  return computed(() => (select ? steady(select(whole.value)) : (whole.value as unknown as S)));
}
