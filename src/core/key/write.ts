// The start of a write: it shows at once, and joins the queue.
import { apply, type Cell, publish, report } from "./cell.js";
import { planSave } from "./delay.js";
import { replaces, type Updater } from "./operation.js";
import { currentValue, look, wake } from "./read.js";
import { rebuild } from "./receive.js";
import { isLoading } from "./state.js";
import { dropped, refused, written } from "./transitions.js";

function termsOf<T>({ host, spec, state }: Cell<T>, mayHaveValue: boolean) {
  const { ttl } = spec.options;
  // What the user writes over a failure is new, however long ago the queue began.
  const inherited = state.failure ? undefined : state.pending.at(-1)?.clear;
  return {
    expires: ttl && mayHaveValue ? Math.ceil(Date.now() + ttl) : undefined,
    clear: inherited ?? host.clearedAt?.(spec.name),
  };
}

function announce<T>(cell: Cell<T>, updater?: Updater<T>) {
  planSave(cell, cell.state.issued === cell.state.settled + 1);
  cell.onEdit?.(updater, cell.view.value);
  publish(cell);
}

/** Only a write that `removes` may delete a later release's data. */
export function replace<T>(cell: Cell<T>, value: T | undefined, removes: boolean): void {
  if (cell.spec.driver.inert) return;
  wake(cell);
  cell.beforeEdit?.();
  cell.view.show(value, "set");
  apply(cell, written, {
    id: cell.state.issued + 1,
    after: value,
    removes,
    ...termsOf(cell, value !== undefined),
  });
  announce(cell);
}

/** An updater that edits its argument and returns nothing has made that edit. Any other `undefined` removes. */
function keepingEdits<T>(
  { view, spec }: Cell<T>,
  updater: Updater<T>,
  id: number,
  isFirst: boolean,
): Updater<T> {
  // It holds for each replay too, in which there may be nothing left to edit.
  let editsInPlace = false;
  return (current) => {
    const outcome = view.identity(current)?.run(updater, current, id, isFirst);
    const result = outcome ? outcome.result : updater(current);
    if (result !== undefined) return result;
    editsInPlace ||= !!outcome?.isBareEdit;
    if (editsInPlace) return current;
    spec.checkRemoval?.();
    return undefined;
  };
}

function refuse<T>(cell: Cell<T>, cause: unknown) {
  const { state, view } = cell;
  const error = report(cell, cause, "UPDATER_FAILED");
  // As for any other value that the schema refuses, flush() is to reject.
  if (error.code === "INVALID") apply(cell, dropped, [{ id: 0, error }]);
  else apply(cell, refused, error);
  if (!view.identity()?.findEdits(currentValue(cell), state.issued + 1)) return;
  // What it changed before it threw goes, unless a `set` has left nothing to make the value from again.
  if (replaces(state.pending)) view.show(view.value, "updater");
  else if (state.base) rebuild(cell);
}

export function update<T>(cell: Cell<T>, given: Updater<T>): void {
  if (cell.spec.driver.inert) return;
  look(cell);
  cell.beforeEdit?.();
  const { state, view } = cell;
  view.catchUp();
  const current = currentValue(cell);
  const part = given?.["~part"];
  const previous = state.pending.at(-1)?.updater && state.pending.at(-1);
  if (!previous) view.identity()?.forget();
  // What was changed in place before now is not this updater's edit. Once for a run of updaters is enough.
  const isFirst = !previous || !!previous.part;
  if (isFirst && !part) view.identity()?.findEdits(current);
  const updater = part ? given : keepingEdits(cell, given, state.issued + 1, isFirst);
  try {
    view.show(updater(current), "updater");
  } catch (cause) {
    // While loading, it saw the default. It may well suit the stored value.
    const sawDefault = isLoading(state) && !replaces(state.pending);
    if (!sawDefault) {
      refuse(cell, cause);
      publish(cell);
      return;
    }
  }
  // An updater that gives no value now may give one when it is replayed.
  apply(cell, written, { id: state.issued + 1, updater, part, ...termsOf(cell, true) });
  announce(cell, updater);
}
