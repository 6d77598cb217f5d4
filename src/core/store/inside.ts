import { demand } from "../demand.js";
import type { Store, StoreInside } from "./store.js";

/** How the layers above reach what the public type hides. */
export function insideOf(store: Store): StoreInside {
  demand((store as Partial<StoreInside> | undefined)?.hub, "a store made by createStore()");
  return store as StoreInside;
}
