// When a queue becomes due: in a microtask, so that one task's writes are one, or after the key's `delay`.
import { soon } from "../steps.js";
import { apply, type Cell, publish } from "./cell.js";
import { advance } from "./job.js";
import { becameDue } from "./transitions.js";

function cancelPlan<T>(cell: Cell<T>) {
  if (cell.planned && cell.planned !== true) clearTimeout(cell.planned);
  cell.planned = false;
}

/** Ends any delay. A synchronous driver has a `set` or `remove` when this returns. */
export function save<T>(cell: Cell<T>): void {
  const { job } = cell.state;
  cancelPlan(cell);
  cell.view.catchUp();
  apply(cell, becameDue);
  advance(cell);
  // A job tells the listeners itself.
  if (cell.state.job === job || cell.state.io !== "idle") publish(cell);
}

/** Later writes do not postpone it. The first of a queue plans anew: a clear may have ended the queue before. */
export function planSave<T>(cell: Cell<T>, isFirst: boolean): void {
  if (cell.planned && !isFirst) return;
  cancelPlan(cell);
  const { delay } = cell.spec.options;
  if (delay && !cell.host.closing) {
    cell.planned = setTimeout(save, delay, cell);
  } else {
    cell.planned = true;
    soon(() => cell.planned === true && save(cell));
  }
}
