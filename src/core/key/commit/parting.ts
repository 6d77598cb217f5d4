// A closing page does not live to hear an answer. It hands its queue over without reading first.
import { type Steps, wait } from "../../steps.js";
import { apply, type Cell } from "../cell.js";
import { read, start } from "../job.js";
import { replaces } from "../operation.js";
import { type Base, wouldOverwrite } from "../state.js";
import { handedOver, sending } from "../transitions.js";
import { put } from "./direct.js";
import { seal, whenLate } from "./outgoing.js";

function* handOver<T>(cell: Cell<T>, base: Base<T>): Steps {
  const { driver, storageKey, options } = cell.spec;
  const { pending, sent: earlier, failedOver } = cell.state;
  // Storage may differ from `base`, so even an equal value is written.
  const sent = seal(cell, { ...base, outdated: true });
  if (replaces(pending) && !failedOver && options.sync !== false) return yield* put(cell, sent, true);

  // Anything else must not erase what it has not seen. A write under way may land first, or never.
  const expected = earlier ? [base.text, earlier.base.text] : [base.text];
  apply(cell, sending, sent);
  apply(cell, handedOver);
  yield* wait(driver.swap?.(storageKey, expected, sent.base.text), whenLate(cell));
  // The page has lived on, and can see whether it took effect.
  yield* read(cell);
}

/** Takes over from a job that is waiting for an answer. */
export function partIfClosing<T>(cell: Cell<T>): void {
  const { host, spec, state } = cell;
  const isStuck = host.closing && state.due && state.io !== "idle";
  if (!isStuck || !spec.driver.swap || !state.base || state.base.error || wouldOverwrite(state)) return;
  start(cell, handOver(cell, state.base));
}
