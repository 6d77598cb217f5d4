// For a medium with `transact`: the queue is replayed and written with no other write in between. A driver is free
// to serve the calls of one task in one transaction, and IndexedDB's does.
import { recallOf } from "../../driver.js";
import { type Steps, wait } from "../../steps.js";
import { apply, type Cell } from "../cell.js";
import { isCurrent, read, start } from "../job.js";
import { land, receive } from "../receive.js";
import { wouldOverwrite } from "../state.js";
import { handedOver, retracted, sending, wentUnanswered } from "../transitions.js";
import { clearTheWay, seal, whenLate } from "./outgoing.js";

function* transact<T>(cell: Cell<T>): Steps {
  const { state } = cell;
  const { driver, storageKey } = cell.spec;
  // A backup and the look for a clear need the driver, so they cannot be made from inside its transaction.
  yield* read(cell);
  if (!(yield* clearTheWay(cell))) return;
  const { job, base: cleared } = state;

  const change = (found: string | null = null) => {
    if (!isCurrent(cell, job)) return found;
    if (state.sent) apply(cell, retracted);
    if (state.due) receive(cell, found);
    // The queue stays due, and the next job clears the way again.
    const isInTheWay = found !== cleared?.text && (state.base?.error || wouldOverwrite(state));
    if (!state.due || isInTheWay) return found;
    const sent = seal(cell);
    apply(cell, sending, sent);
    apply(cell, handedOver);
    return sent.base.text;
  };

  try {
    yield* wait(driver.transact?.(storageKey, change), whenLate(cell));
  } catch (cause) {
    apply(cell, wentUnanswered, recallOf(cause));
    throw cause;
  }
  land(cell);
}

export function commitInTransaction<T>(cell: Cell<T>): void {
  if (cell.state.io === "idle") start(cell, transact(cell));
}
