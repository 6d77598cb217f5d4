import { type ComputedRef, computed, type MaybeRefOrGetter, readonly, toValue } from "vue";
import type { Readable } from "../../core/stored.js";
import { isObject } from "../../core/values/contents.js";
import { createSteady } from "../../features/objects/steady.js";
import { follow, showing } from "./follow.js";
import { injectServerValues } from "./server-values.js";

const refusingEdits = (part: unknown) => (isObject(part) ? readonly(part) : part);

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
  const selected = computed(() => (select ? steady(select(whole.value)) : whole.value));
  return computed(() => {
    const { value } = selected;
    if (!("put" in toValue(source))) return value as S;
    // A `v-model` on a collection's row would show, and never be saved. The list itself is the app's to sort.
    return (Array.isArray(value) ? value.map(refusingEdits) : refusingEdits(value)) as S;
  });
}
