import { type Cell, keyOf } from "../../core/key/inside.js";
import type { StoreInside } from "../../core/store/store.js";
import { provisional } from "../../core/store/succession.js";

/** Stand-ins on async drivers, which would be loading anew each time if they were let go. */
const kept = /* @__PURE__ */ new WeakMap<StoreInside, Cell<unknown>[]>();

/** The key of that name, if the app has defined one. */
export function definedKey({ hub }: StoreInside, name: string): Cell<unknown> | undefined {
  const cell = hub.find(name);
  return cell && !provisional.has(cell) ? cell : undefined;
}

/** The key of that name, or else a plain JSON cell that stands in until the app defines one. */
export function keyOrStandIn(store: StoreInside, name: string): Cell<unknown> {
  const { hub } = store;
  const found = hub.find(name);
  if (found) return found;
  const cell = store.cell<unknown>(name, { default: undefined });
  provisional.set(cell, (key) => {
    // A write that has not landed goes on with the key, which knows the schema and the codec.
    if (!cell.isAhead) return;
    const { value } = cell.view;
    cell.io.abandon();
    key.set(value);
  });
  hub.add(cell);
  if (keyOf(cell).status().state === "loading") {
    const cells = kept.get(store) ?? [];
    cells.push(cell);
    kept.set(store, cells);
  }
  return cell;
}
