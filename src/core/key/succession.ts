import type { Cell } from "./cell.js";
import { save } from "./delay.js";
import { until } from "./flush.js";

/** A later version takes a key's name over. The earlier one's writes go first, to be migrated with the rest. */
export function succeed<T>(earlier: Cell<T>, later: Cell<T>): void {
  const { state } = earlier;
  save(earlier);
  if (state.io !== "idle") later.opensAfter = until(earlier, () => state.io === "idle" && !state.due);
}
