// For a medium that has no way to keep writers apart: read, then write.
import { isPromise, type Steps, wait } from "../../steps.js";
import { apply, type Cell } from "../cell.js";
import { read, start } from "../job.js";
import { land } from "../receive.js";
import type { Sent } from "../state.js";
import { handedOver, promised, sending } from "../transitions.js";
import { clearTheWay, seal, whenLate } from "./outgoing.js";

/** Stores what was sealed, unless storage holds it already. */
export function* put<T>(
  cell: Cell<T>,
  sent: Sent<T>,
  isNew = sent.base.text !== cell.state.base?.text,
): Steps {
  const { driver, storageKey } = cell.spec;
  const { text, expires } = sent.base;
  apply(cell, sending, sent);
  const done = isNew && (text === null ? driver.remove(storageKey) : driver.set(storageKey, text, expires));
  apply(cell, handedOver);
  if (isPromise(done)) {
    apply(cell, promised);
    yield* wait(done, whenLate(cell));
  }
  land(cell);
}

function* readAndWrite<T>(cell: Cell<T>): Steps {
  yield* read(cell);
  if (yield* clearTheWay(cell)) yield* put(cell, seal(cell));
}

export function commitDirectly<T>(cell: Cell<T>): void {
  if (cell.state.io === "idle") start(cell, readAndWrite(cell));
}
