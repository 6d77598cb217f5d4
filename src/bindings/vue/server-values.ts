import { type App, getCurrentInstance, hasInjectionContext, inject, provide } from "vue";
import { demand } from "../../core/demand.js";
import type { ServerValueMap } from "../../core/stored.js";
import { announceMount } from "./hydration.js";

const VALUES = /* @__PURE__ */ Symbol("holdfast");

/** Vue hides what a component provides from that component itself. */
const ownValues = /* @__PURE__ */ new WeakMap<object, ServerValueMap>();

export function injectServerValues(): ServerValueMap | undefined {
  const instance = getCurrentInstance();
  const own = instance && ownValues.get(instance);
  return own ?? (hasInjectionContext() ? inject<ServerValueMap | undefined>(VALUES, undefined) : undefined);
}

/**
 * Gives a server render, and its hydration, the values of this request: to the component that calls it in `setup`
 * and those below, or to all of `app`. Nested ones add up.
 */
export function provideServerValues(values: ServerValueMap, app?: App): void {
  if (app) {
    app.provide(VALUES, values);
    announceMount(app);
    return;
  }
  const instance = getCurrentInstance();
  demand(instance, "provideServerValues() to be called in setup(), or to be given the app");
  const all = { ...injectServerValues(), ...values };
  ownValues.set(instance as object, all);
  provide(VALUES, all);
}
