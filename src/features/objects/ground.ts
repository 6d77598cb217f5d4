import { type Cell, findCell } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import type { Ground } from "./anchor.js";

/** By what a cell knows storage to hold. Nobody is handed these, so no change in place reaches them. */
const decoded = /* @__PURE__ */ new WeakMap<object, unknown>();

function storedValue(cell: Cell<unknown>): unknown {
  const held = cell.base;
  if (!held?.text || held.error) return undefined;
  if (!decoded.has(held)) decoded.set(held, cell.spec.format.read(held.text).value);
  return decoded.get(held);
}

export function groundOf(root: Stored<unknown>): Ground {
  const cell = findCell(root);
  return {
    isLoading: root.status().state === "loading",
    stored: () => (cell?.isAhead ? (storedValue(cell) ?? root.initial()) : root.get()),
  };
}
