// How the layers above reach what the public types hide.
import type { Cell } from "../key/cell.js";
import type { Key } from "../stored.js";
import { demand } from "./definition.js";
import type { Store, StoreInside } from "./store.js";

export function cellOf<T>(key: Key<T>): Cell<T> {
  demand((key as Partial<Cell<T>> | undefined)?.spec, "a key made by store.key()");
  return key as Cell<T>;
}

export function insideOf(store: Store): StoreInside {
  demand((store as Partial<StoreInside> | undefined)?.hub, "a store made by createStore()");
  return store as StoreInside;
}
