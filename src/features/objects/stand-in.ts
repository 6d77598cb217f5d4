import { hasWrites } from "../../core/key/cache.js";
import type { Cell } from "../../core/key/cell.js";
import type { StoreInside } from "../../core/store/store.js";

/** Stand-ins on async drivers, which would be loading anew each time if they were let go. */
const kept = /* @__PURE__ */ new WeakMap<StoreInside, Cell<unknown>[]>();

/** The key of that name, if the app has defined one. */
export function definedKey({ hub, root }: StoreInside, name: string): Cell<unknown> | undefined {
  const cell = hub.find(`${root}:${name}`);
  return cell?.standIn ? undefined : cell;
}

/** The key of that name, or else a plain JSON cell that stands in until the app defines one. */
export function keyOrStandIn(store: StoreInside, name: string): Cell<unknown> {
  const { hub, root } = store;
  const found = hub.find(`${root}:${name}`);
  if (found) return found;
  const cell = store.cell<unknown>(name, { default: undefined });
  cell.standIn = (key) => {
    // A write that has not landed goes on with the key, which knows the schema and the codec.
    if (!hasWrites(cell.cache.queue)) return;
    const { value } = cell.cache;
    cell.discard();
    key.set(value);
  };
  hub.add(cell);
  if (cell.status().state === "loading") {
    const cells = kept.get(store) ?? [];
    cells.push(cell);
    kept.set(store, cells);
  }
  return cell;
}
