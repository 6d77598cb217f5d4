// The public face of a cell. Its methods are closures, so that they work detached.
import { callSafely } from "../errors.js";
import type { Key } from "../stored.js";
import { type Cell, watch } from "./cell.js";
import { saveDrafts } from "./drafts.js";
import { flush, until } from "./flush.js";
import { currentStatus, currentValue, look } from "./read.js";
import { replace, update } from "./write.js";

export interface CellKey<T> extends Key<T> {
  "~cell"(): Cell<T>;
}

// Each listener remembers what it was told last, so one that writes cannot make another hear things out of order.
function follow<T, V>(cell: Cell<T>, read: (cell: Cell<T>) => V, listener: (value: V, previous: V) => void) {
  look(cell, true);
  let last = read(cell);
  return watch(cell, () => {
    const previous = last;
    last = read(cell);
    if (!Object.is(last, previous)) listener(last, previous);
  });
}

function replaceAfterDrafts<T>(cell: Cell<T>, value: T | undefined, removes: boolean) {
  saveDrafts(cell);
  replace(cell, value, removes);
}

function createKey<T>(cell: Cell<T>): CellKey<T> {
  const { spec } = cell;
  let initial: [T] | undefined;
  const get = () => {
    look(cell);
    return currentValue(cell);
  };
  const status = () => {
    look(cell);
    return currentStatus(cell);
  };
  return {
    name: spec.name,
    storageKey: spec.storageKey,
    get,
    set: (value) => replaceAfterDrafts(cell, value, value === undefined),
    update: (updater) => update(cell, updater),
    reset: () => replaceAfterDrafts(cell, spec.makeDefault(), false),
    remove: () => replaceAfterDrafts(cell, undefined, true),
    listen: (listener) => follow(cell, currentValue, listener),
    subscribe(listener) {
      look(cell);
      const stop = follow(cell, currentValue, (value) => listener(value));
      callSafely(() => listener(currentValue(cell)));
      return stop;
    },
    status,
    listenStatus: (listener) => follow(cell, currentStatus, listener),
    ready: () => until(cell, () => status().state !== "loading"),
    flush: () => flush(cell),
    initial(values) {
      if (values && Object.hasOwn(values, spec.storageKey)) return values[spec.storageKey] as T;
      if (!initial || spec.driver.inert) initial = [spec.makeDefault()];
      return initial[0];
    },
    "~cell": () => cell,
  };
}

/** The one key of a cell. Each keeps the other alive. */
export function keyOf<T>(cell: Cell<T>): Key<T> {
  cell.key ??= createKey(cell);
  return cell.key;
}
