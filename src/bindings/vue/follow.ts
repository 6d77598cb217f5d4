import {
  type ComponentInternalInstance,
  customRef,
  hasInjectionContext,
  inject,
  type MaybeRefOrGetter,
  type Ref,
  ssrContextKey,
  toRaw,
  toValue,
  watch,
} from "vue";
import { hydrating, madeFrom, type Placeholder } from "../../core/key/inside.js";
import { isInert } from "../../features/objects/field.js";
import { afterHydration, hydratingComponent, injectMounts } from "./hydration.js";

/** What a ref shows of one key. */
export interface Display<V> {
  get(): V;
  set?(value: V): void;
  /** Shows what the key holds, now and after each change. Returns what stops it. */
  follow(): () => void;
}

/** One side of a key: its value, or its status. */
export interface Aspect<K, V> {
  /** What a server renders, and hydration must repeat. */
  initial(key: K): V;
  current(key: K): V;
  /** `changed` is to be called whenever `get` has something new. */
  display(key: K, first: V, changed: () => void, isPlaceholder: boolean): Display<V>;
  /** For a write on a server, or before hydration has ended. */
  set?(key: K, value: V): void;
}

/** A display that shows each value as it is. */
export const showing =
  <K, V>(
    current: (key: K) => V,
    listen: (key: K, listener: () => void) => () => void,
  ): Aspect<K, V>["display"] =>
  (key, first, changed) => {
    let shown = first;
    const show = () => {
      const previous = shown;
      shown = current(key);
      if (!Object.is(shown, previous)) changed();
    };
    return {
      get: () => shown,
      follow() {
        const stop = listen(key, show);
        show();
        return stop;
      },
    };
  };

const isRenderingOnServer = () => hasInjectionContext() && !!inject(ssrContextKey, null);

/** Outside an app, as at the top of a module, all visitors share the ref. So each read gets a value of its own. */
function onServer<K, V>(currentKey: () => K, aspect: Aspect<K, V>): Ref<V> {
  const kept = hasInjectionContext() ? [aspect.initial(currentKey())] : undefined;
  return customRef(() => ({
    get: () => (kept ? (kept[0] as V) : aspect.initial(currentKey())),
    set: (value) => aspect.set?.(currentKey(), value),
  }));
}

/** Follows one key until `stop` is called. A component that is being hydrated gets what the server had. */
function open<K, V>(key: K, aspect: Aspect<K, V>, changed: () => void) {
  const stops: (() => void)[] = [];
  let isOpen = true;
  let placeholder: Display<V> | undefined;
  /** Set from when the app has read that, until it reads or sets the ref after hydration. */
  let rendered: Placeholder;

  const holdUntilMounted = (instance: ComponentInternalInstance) => {
    const display = aspect.display(key, aspect.initial(key), changed, true);
    placeholder = display;
    afterHydration(instance, () => {
      placeholder = undefined;
      // It follows too, since the component may have kept parts of it.
      if (isOpen) stops.push(display.follow());
      if (display !== main) changed();
    });
    return display;
  };

  const creator = hydratingComponent();
  const main = creator ? holdUntilMounted(creator) : aspect.display(key, aspect.current(key), changed, false);
  if (!creator) stops.push(main.follow());

  /** What the key held when the ref last looked, since it stopped following. */
  let last: [V] | undefined;
  // A handler may use the ref after its component has gone, and must not build on an old value.
  const catchUp = () => {
    const current = aspect.current(key);
    if (last && Object.is(last[0], current)) return;
    last = [current];
    main.follow()();
  };

  return {
    get() {
      if (!isOpen) catchUp();
      const reader = hydratingComponent();
      const display = reader ? (placeholder ?? holdUntilMounted(reader)) : main;
      const value = display.get();
      rendered = display === placeholder ? (rendered ?? [hydrating(() => aspect.initial(key))]) : undefined;
      return value;
    },
    set(value: V) {
      if (placeholder || rendered) madeFrom(rendered, () => aspect.set?.(key, value));
      else main.set?.(value);
      if (!placeholder) rendered = undefined;
    },
    stop() {
      isOpen = false;
      for (const stop of stops) stop();
    },
  };
}

/** A ref that follows the key until the current scope ends. */
export function follow<K, V>(source: MaybeRefOrGetter<K>, aspect: Aspect<K, V>): Ref<V> {
  const currentKey = () => toRaw(toValue(source));
  if (isRenderingOnServer() || isInert(currentKey())) return onServer(currentKey, aspect);
  const mounts = injectMounts();
  return customRef((track, trigger) => {
    let opened: ReturnType<typeof open<K, V>>;
    watch(
      currentKey,
      (key, _, onCleanup) => {
        opened = open(key, aspect, trigger);
        onCleanup(opened.stop);
        trigger();
      },
      { immediate: true, flush: "sync" },
    );
    return {
      get() {
        track();
        void mounts?.value;
        return opened.get();
      },
      set: (value) => opened.set(value),
    };
  });
}
