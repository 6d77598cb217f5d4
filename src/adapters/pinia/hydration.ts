// Hydration must show what the server did, so a store shows what is stored only once the app has mounted.
import type { App, ComponentInternalInstance } from "vue";
import { afterHydration, hydratingComponent } from "../../bindings/vue/hydration.js";

/** Goes back to the server's state. Returns what ends that. */
type Hold = () => () => void;

const holds = /* @__PURE__ */ new WeakMap<App, Hold[]>();

function holdAll(app: App, instance: ComponentInternalInstance) {
  for (const hold of holds.get(app)?.splice(0) ?? []) afterHydration(instance, hold());
}

/** Calls `load` now, or after the component that is being hydrated has mounted. */
export function loadInTurn(app: App | undefined, load: () => void, hold: Hold): void {
  const instance = hydratingComponent();
  if (instance) afterHydration(instance, load);
  else load();
  // A router's guard uses a store before it is known whether the app is going to hydrate.
  if (instance || !app || app._container) return;
  if (!holds.has(app)) {
    holds.set(app, []);
    app.mixin({
      beforeCreate() {
        const first = hydratingComponent();
        if (first) holdAll(app, first);
      },
    });
  }
  holds.get(app)?.push(hold);
}
