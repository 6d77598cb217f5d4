import { demand } from "../../core/demand.js";
import type { StoreChange } from "../../core/store/changes.js";
import { insideOf } from "../../core/store/inside.js";
import type { Store, StoreInside } from "../../core/store/store.js";

/** One store, a list of them, or stores by the labels that they are to have in place of their namespaces. */
export type Stores = Store | readonly Store[] | Readonly<Record<string, Store>>;

export function byLabel(stores: Stores): Map<string, StoreInside> {
  demand(stores && typeof stores === "object", "a store, or several");
  const list = typeof (stores as Store).key === "function" ? [stores] : stores;
  const labelled = new Map<string, StoreInside>();
  for (const [name, given] of Object.entries(list)) {
    const store = insideOf(given);
    const wanted = Array.isArray(list) ? store.namespace : name;
    // One namespace may be in use on several drivers.
    let label = wanted;
    for (let number = 2; labelled.has(label); number++) label = `${wanted} ${number}`;
    labelled.set(label, store);
  }
  demand(labelled.size, "at least one store");
  return labelled;
}

/** A change to storage, and when this page learnt of it. It holds no value, so a clear leaves none behind. */
export interface LoggedChange extends StoreChange {
  readonly time: number;
}

const LOG_LENGTH = 200;

/** Keeps the latest changes of a store, oldest first. */
export function keepLog(store: Store, onChange?: () => void): { changes: LoggedChange[]; stop(): void } {
  const changes: LoggedChange[] = [];
  const stop = store.listen((change) => {
    if (changes.push({ ...change, time: Date.now() }) > LOG_LENGTH) changes.shift();
    onChange?.();
  });
  return { changes, stop };
}
