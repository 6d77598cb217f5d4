// When a queue becomes due: in a microtask, so that one task's writes are one, or after the key's `delay`.
import { soon } from "../steps.js";
import { apply, type Cell, publish } from "./cell.js";
import { advance } from "./job.js";
import { becameDue } from "./transitions.js";

/** Ends any delay. A synchronous driver has a `set` or `remove` when this returns. */
export function save<T>(cell: Cell<T>): void {
  const { job } = cell.state;
  if (typeof cell.planned !== "boolean") clearTimeout(cell.planned);
  cell.planned = false;
  cell.view.catchUp();
  apply(cell, becameDue);
  advance(cell);
  // A job tells the listeners itself.
  if (cell.state.job === job || cell.state.io !== "idle") publish(cell);
}

/** Later writes do not postpone it. */
export function planSave<T>(cell: Cell<T>): void {
  if (cell.planned) return;
  const { delay } = cell.spec.options;
  if (delay && !cell.host.closing) {
    cell.planned = setTimeout(save, delay, cell);
  } else {
    cell.planned = true;
    soon(() => cell.planned === true && save(cell));
  }
}
