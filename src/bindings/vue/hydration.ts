import {
  type App,
  type ComponentInternalInstance,
  getCurrentInstance,
  hasInjectionContext,
  inject,
  onMounted,
  queuePostFlushCb,
  type Ref,
  shallowRef,
} from "vue";

const MOUNTS = /* @__PURE__ */ Symbol("holdfast");

/** The component that is being set up or rendered, if it is being hydrated. */
export function hydratingComponent(): ComponentInternalInstance | undefined {
  const instance = getCurrentInstance();
  // Only then has it an element before it is mounted.
  return instance?.vnode.el && !instance.isMounted ? instance : undefined;
}

export function afterHydration(instance: ComponentInternalInstance, task: () => void): void {
  // Once it is rendering, Vue has read its hooks already.
  if (instance.effect) queuePostFlushCb(task);
  else onMounted(task, instance);
}

/** A computed that a plugin has read holds the stored value. It must be computed again when hydration starts. */
export function announceMount(app: App): void {
  const mounts = shallowRef(0);
  const { mount } = app;
  app.provide(MOUNTS, mounts);
  app.mount = (...args) => {
    mounts.value++;
    return mount(...args);
  };
}

/** A ref that changes as the app starts to mount, where that is known. */
export const injectMounts = (): Ref<number> | undefined =>
  hasInjectionContext() ? inject<Ref<number> | undefined>(MOUNTS, undefined) : undefined;
