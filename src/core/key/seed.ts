// For cells that are made only when they are needed, as those of a collection's rows are. Their owner reads storage.
import type { Held } from "../format/format.js";
import { equal } from "../values/equal.js";
import { apply, type Cell, publish, report } from "./cell.js";
import { goOn, refresh } from "./job.js";
import { receive } from "./receive.js";
import { hasWork } from "./state.js";
import { began, ended, failed, received } from "./transitions.js";

/** Whether a value has been changed in place since it was read from `text`. */
function isEdited<T>({ spec }: Cell<T>, text: string, value: T) {
  try {
    return !equal(spec.format.read(text).value, value);
  } catch {
    return true;
  }
}

/** Gives a new cell what has been read already, so that it needs no read and its value keeps its identity. */
export function seed<T>(cell: Cell<T>, base: Held & { value?: T }): void {
  const { text, value } = base;
  cell.host.onOpen?.();
  apply(cell, began);
  apply(cell, received, base);
  apply(cell, ended);
  if (text === null || value === undefined) return;
  cell.view.show(value, "copy");
  const identity = cell.view.identity();
  if (identity) identity.isEdited = isEdited(cell, text, value);
}

/** Storage holds `text`. A cell that is busy with its driver may know better, and reads for itself. */
export function inform<T>(cell: Cell<T>, text: string | null): void {
  const { state } = cell;
  const isBusy = state.io !== "idle";
  // It need not go on loading.
  if (isBusy && !state.base) {
    receive(cell, text);
    publish(cell);
  }
  // Its own read also looks for a clear that beats its queue.
  if (isBusy || hasWork(state)) {
    refresh(cell, true);
    return;
  }
  if (text === state.base?.text) return;
  apply(cell, began);
  receive(cell, text);
  apply(cell, ended);
  goOn(cell);
}

/** Leaves a queue that is due `unsaved`. */
export function refuseCommit<T>(cell: Cell<T>, cause: unknown): void {
  apply(cell, failed, report(cell, cause, "UNAVAILABLE"));
  goOn(cell);
}

/** Whether `text` is what the cell has just stored, or is storing. */
export const isOwnText = <T>({ state }: Cell<T>, text: string | null): boolean =>
  (state.sent?.base ?? state.base)?.text === text;
