import {
  getCurrentInstance,
  hasInjectionContext,
  inject,
  type MaybeRefOrGetter,
  onMounted,
  type Ref,
  shallowRef,
  ssrContextKey,
  toRaw,
  toValue,
  watch,
} from "vue";

/** One side of a key: its value, or its status. */
interface Aspect<K, V> {
  /** What a server renders, and hydration must repeat. */
  initial(key: K): V;
  /** Calls `show` now and on each change. Returns what stops it. */
  subscribe(key: K, show: (value: V) => void): () => void;
}

/** A ref that follows the key until the current scope ends. */
export function follow<K, V>(source: MaybeRefOrGetter<K>, { initial, subscribe }: Aspect<K, V>): Ref<V> {
  const currentKey = () => toRaw(toValue(source));
  if (hasInjectionContext() && inject(ssrContextKey, null))
    return shallowRef(initial(currentKey())) as Ref<V>;

  const instance = getCurrentInstance();
  // Only a component that is being hydrated has an element before it is mounted.
  const isHydrating = shallowRef(!!instance?.vnode.el && !instance.isMounted);
  if (isHydrating.value) {
    onMounted(() => {
      isHydrating.value = false;
    });
  }

  const shown = shallowRef() as Ref<V>;
  const show = (value: V) => {
    shown.value = value;
  };
  watch(
    [currentKey, isHydrating],
    ([key, hydrating], _, onCleanup) => (hydrating ? show(initial(key)) : onCleanup(subscribe(key, show))),
    { immediate: true, flush: "sync" },
  );
  return shown;
}
