// The way in: from stored text to the value on screen, with the queued updaters run again on top.
import { stampOn } from "../format/format.js";
import { apply, type Cell, report } from "./cell.js";
import { replaces } from "./operation.js";
import { lastReceipt } from "./receipts.js";
import { isStaleClosingWrite } from "./repair.js";
import { type Base, hasWork, readError } from "./state.js";
import { answered, discarded, dropped, foundOutdated, landed, outlived, received } from "./transitions.js";

function decode<T>(cell: Cell<T>, text: string | null): Base<T> {
  if (text === null) return { text };
  try {
    return { ...cell.spec.format.read(text), text, learnt: performance.now() };
  } catch (cause) {
    return { ...stampOn(cause), text, error: report(cell, cause, "CORRUPT") };
  }
}

/** Runs the queued updaters on `start`, and shows the result. Returns those that threw. */
function replay<T>({ view, spec, state }: Cell<T>, start: T | undefined): [id: number, cause: unknown][] {
  const failures: [number, unknown][] = [];
  let value = start;
  for (const { id, updater, after } of state.pending) {
    try {
      const current =
        value === undefined ? view.startFrom(undefined, spec.makeDefault(readError(state))) : value;
      value = updater ? updater(current) : after;
    } catch (cause) {
      failures.push([id, cause]);
    }
  }
  view.identity()?.findEdits(value, state.issued);
  if (!failures.length) view.show(value, "copy");
  return failures;
}

/** Makes `base`, whose value nobody has touched yet, the ground of the value shown. */
function buildOn<T>(cell: Cell<T>, base: Base<T>) {
  const { state, view } = cell;
  const { pending } = state;
  if (replaces(pending)) return apply(cell, received, base);
  if (!pending[0]) {
    view.show(base.value, "copy");
    return apply(cell, received, base.value === view.value ? base : { ...base, value: view.value });
  }
  view.rewind(state.settled, state.issued);
  const value = base.value === undefined ? undefined : view.startFrom(state.base?.value, base.value);
  apply(cell, received, { ...base, value });
  const failures = replay(cell, value).map(([id, cause]) => ({
    id,
    error: report(cell, cause, "UPDATER_FAILED"),
  }));
  if (!failures.length) return;
  apply(cell, dropped, failures);
  // They may have changed the value in place before they threw.
  rebuild(cell);
}

/** Makes the value anew from the text that is known. */
export function rebuild<T>(cell: Cell<T>): void {
  const { base } = cell.state;
  if (!base) cell.view.show(undefined, "copy");
  else if (base.value === undefined) buildOn(cell, base);
  else if (base.erased) buildOn(cell, { ...base, value: decode(cell, base.erased).value });
  else buildOn(cell, decode(cell, base.text));
}

function tidyIfOutdated<T>(cell: Cell<T>) {
  const { base } = cell.state;
  if (base?.outdated && !hasWork(cell.state)) apply(cell, foundOutdated, base);
}

/** The write that was sent is in storage. */
export function land<T>(cell: Cell<T>): void {
  const { sent, base } = cell.state;
  if (!sent) return;
  const { text } = sent.base;
  apply(cell, landed, sent);
  if (text === base?.text) return;
  if (!cell.host.closing) tidyIfOutdated(cell);
  cell.host.onWrite?.(cell.spec.storageKey, text);
}

function takeIn<T>(cell: Cell<T>, text: string | null) {
  const { state } = cell;
  const known = state.base;
  const base = decode(cell, text);
  if (known && isStaleClosingWrite(cell, known, base)) {
    const erased = known.erased ?? (known.value === undefined ? undefined : (known.text as string));
    const revision = known.text === null ? state.seen + 1 : known.revision;
    return apply(cell, foundOutdated, { ...known, text, revision, erased, outdated: true });
  }
  const through = lastReceipt(cell, base);
  if (through > state.settled) apply(cell, landed, { base: state.base ?? base, through });
  buildOn(cell, base);
  // A change that was received is never written back.
  if (!known) tidyIfOutdated(cell);
}

/** Storage holds `text`. */
export function receive<T>(cell: Cell<T>, text: string | null): void {
  const { state } = cell;
  // A write can land though it was answered with an error.
  if (text === state.sent?.base.text) land(cell);
  if (text !== state.base?.text) takeIn(cell, text);
  apply(cell, answered);
}

/** Drops the operations that were made before the clear at `latest`. */
export function obeyClear<T>(cell: Cell<T>, latest: number, known: Map<unknown, number>): void {
  const { pending } = cell.state;
  const kept = pending.filter(({ clear }) => !((known.get(clear) ?? NaN) < latest));
  if (kept.length === pending.length) return;
  if (!kept[0]) return void revert(cell);
  apply(cell, outlived, kept);
  rebuild(cell);
}

/** Drops the queue, and shows what storage is known to hold: `text`, if that is given. */
export function revert<T>(cell: Cell<T>, text = cell.state.base?.text): void {
  apply(cell, discarded);
  if (text === undefined || (text === cell.state.base?.text && cell.state.base.error)) rebuild(cell);
  else buildOn(cell, decode(cell, text));
  tidyIfOutdated(cell);
}
