import { soon } from "../steps.js";
import { apply, type Cell, publish, watch } from "./cell.js";
import { save } from "./delay.js";
import { saveDrafts } from "./drafts.js";
import { hasWork, isSettled } from "./state.js";
import { flushed, told } from "./transitions.js";

/** Resolves when `isDone` says so, and rejects with what it throws. */
export function until<T>(cell: Cell<T>, isDone: () => boolean): Promise<void> {
  return new Promise((resolve, reject) => {
    if (isDone()) return resolve();
    const stop = watch(cell, () => {
      try {
        if (!isDone()) return;
        resolve();
      } catch (error) {
        reject(error);
      }
      stop();
    });
  });
}

function throwIfDropped<T>(cell: Cell<T>, through: number) {
  const first = cell.state.dropped?.find(({ id }) => id <= through);
  if (!first) return;
  // Later, so that every flush() which ends now tells of it.
  soon(() => {
    apply(cell, told, through);
    publish(cell);
  });
  throw first.error;
}

/** Saves now, and waits for the operations that have been made so far. */
export function flush<T>(cell: Cell<T>): Promise<void> {
  saveDrafts(cell);
  const { state } = cell;
  const { issued, failure: earlier } = state;
  const readsAgain = earlier && !hasWork(state);
  apply(cell, flushed);
  save(cell);
  return until(cell, () => {
    const isDone = readsAgain ? state.failure !== earlier : isSettled(state, issued);
    if (isDone) throwIfDropped(cell, issued);
    else if (state.failure && state.failure !== earlier) throw state.failure;
    return isDone;
  });
}
