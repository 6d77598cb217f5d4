// What the app calls. A write shows at once and becomes a pending operation; the cell's committer stores it.
import { demand } from "../demand.js";
import { callSafely } from "../errors.js";
import type { Key, Stored } from "../stored.js";
import { mayEdit } from "../values/probe.js";
import { type Placeholder, readerNow, saveDrafts, takePlaceholder } from "./binding.js";
import { allowOverwrite, type Cell, handOut } from "./cell.js";
import { checkOverwrite, noteConflict } from "./conflicts.js";
import type { Operation, Traits, Updater } from "./operation.js";

/** Gives a write its id, its expiry and its clear. */
function operationOf<T>(cell: Cell<T>, write: Partial<Operation<T>>): Operation<T> {
  const { host, spec, pending, base } = cell;
  const { ttl } = spec.options;
  return {
    ...write,
    id: cell.lastId + 1,
    base,
    // An updater that gives no value now may give one when it is replayed.
    expires: ttl && (write.updater || write.after !== undefined) ? Math.ceil(Date.now() + ttl) : undefined,
    // One look serves a run of writes. What the app writes over a failure is new, however long ago the run began.
    clearedAt: !pending[0] || cell.failure ? host.clearedAt?.(spec.name) : pending.at(-1)?.clearedAt,
  };
}

function enqueue<T>(
  cell: Cell<T>,
  write: Partial<Operation<T>>,
  rendered: Placeholder,
  onOperation?: (made: Operation<T>) => void,
) {
  const [first] = cell.pending;
  const placeholder = rendered ?? cell.placeholder;
  // What follows a `set` was made from that, and so from a placeholder only if that was.
  const wasShown = cell.hasPendingSet ? first?.isFromPlaceholder : placeholder;
  const isFromPlaceholder = !!wasShown && !write.discards && (!write.updater || !!write.overwrites);
  const operation = operationOf(cell, { ...write, isFromPlaceholder });
  if (isFromPlaceholder) operation.before = (first?.isFromPlaceholder ? first.before : placeholder?.[0]) as T;
  // The key has loaded, but the author of this write had yet to be shown that.
  if (placeholder && isFromPlaceholder) checkOverwrite(cell, operation, placeholder[0] as T | undefined);
  cell.enqueue(operation);
  cell.io.plan(!first);
  onOperation?.(operation);
  cell.publish();
}

/** A `set`, `reset` or `remove`. */
export function replace<T>(cell: Cell<T>, after: T | undefined, traits?: Traits<T>): void {
  const placeholder = takePlaceholder();
  if (cell.spec.driver.inert) return;
  saveDrafts(cell);
  cell.io.open();
  const onOperation = cell.interceptor?.();
  cell.view.show(after, "set");
  enqueue(
    cell,
    { after, discards: after === undefined || after === null, ...traits },
    placeholder,
    onOperation,
  );
}

/**
 * An updater that returns nothing has edited its argument, or has found nothing to edit, so the value stays. It
 * removes only where it cannot be that kind of updater, or where `undefined` is the key's own way to say "nothing".
 */
function keepingEdits<T>(cell: Cell<T>, updater: Updater<T>, mustLook: boolean): Updater<T> {
  const { spec, view } = cell;
  // It holds for each replay too, in which there may be nothing left to edit.
  let editsInPlace = false;
  return (current, rebasing) => {
    const run = (value: T) => (updater["~traits"] ? updater(value, rebasing) : updater(value));
    const outcome = view.identity?.run(run, current, mustLook);
    const result = outcome ? outcome.result : run(current);
    if (result !== undefined) return result;
    editsInPlace ||= mayEdit(updater, current, spec.makeDefault()) || !!outcome?.hasEdited();
    if (editsInPlace) return current;
    spec.checkRemoval?.();
    return undefined;
  };
}

export function update<T>(cell: Cell<T>, given: Updater<T>): void {
  const placeholder = takePlaceholder();
  if (cell.spec.driver.inert) return;
  look(cell);
  const onOperation = cell.interceptor?.();
  const { view, base, pending } = cell;
  view.showLateEdits();
  const before = cell.value;
  const traits = given?.["~traits"];
  const previous = pending.at(-1);
  // What was changed in place before now is not this updater's edit. Once for a run of updaters is enough.
  const isFirst = !previous?.updater || !!previous.isPure;
  if (isFirst && !traits?.isPure) view.identity?.findEdits(before);
  if (!previous) view.identity?.takeCertainty();
  const updater = traits?.isPure ? given : keepingEdits(cell, given, isFirst);
  const isFromDefault = !!placeholder || (base?.value === undefined && !cell.hasPendingSet);
  // An edit of a copy is merged into the value at once, and the copy may be out of date.
  const isLoud = traits && (placeholder || !cell.spec.driver.local);
  const onConflict = isLoud ? (path: string, lost?: unknown) => noteConflict(cell, path, lost) : undefined;
  const write: Partial<Operation<T>> = { ...traits, updater, given, isFromDefault };
  try {
    const after = updater(before, { isFromDefault, onConflict });
    if (traits?.isPure) write.before = placeholder?.[0] as T;
    else [write.before, write.edits] = [before, view.identity?.takeEdits()];
    view.show(after, "updater");
    write.after = view.value;
  } catch (cause) {
    // It saw a placeholder. It may well suit the stored value.
    write.hasThrown = !base && !cell.hasPendingSet;
    if (!write.hasThrown) return void refuse(cell, cause);
  }
  enqueue(cell, write, placeholder, onOperation);
}

/** An updater that throws when it is called never becomes an operation. */
function refuse<T>(cell: Cell<T>, cause: unknown) {
  const error = cell.report(cause, "UPDATER_FAILED");
  // As for any other value that the schema refuses, flush() is to reject.
  cell.refuse(error, error.code === "INVALID" ? 0 : undefined);
  cell.publish();
}

/** Drops the writes that have not been saved. */
export function discard<T>(cell: Cell<T>): void {
  saveDrafts(cell);
  if (!cell.pending[0]) return;
  cell.io.revert();
  cell.io.goOn();
}

/** Resolves when `isDone` says so, and rejects with what it throws. */
export function until<T>(cell: Cell<T>, isDone: () => boolean): Promise<void> {
  return new Promise((resolve, reject) => {
    if (isDone()) return resolve();
    const stop = cell.watch(() => {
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

/** Saves now, and waits for the operations that have been made so far. After a failed read, it reads again. */
export function flush<T>(cell: Cell<T>): Promise<void> {
  saveDrafts(cell);
  const { io, lastId, failure: earlier } = cell;
  const readsAgain = earlier && !io.hasWork;
  allowOverwrite(cell);
  if (readsAgain) io.refresh(true);
  else io.save();
  return until(cell, () => {
    const { pending, failure } = cell;
    // An operation that a later one has superseded is saved only with that one.
    const isSaved = !io.isFinishing && (pending[0] ? cell.acknowledged >= lastId : !io.hasWork);
    const isDone = readsAgain ? failure !== earlier : isSaved;
    if (isDone) cell.throwIfDropped(lastId);
    else if (failure && failure !== earlier) throw failure;
    return isDone;
  });
}

function look<T>(cell: Cell<T>, holdsStill?: boolean): Cell<T> {
  saveDrafts(cell);
  cell.io.look(holdsStill);
  return cell;
}

function shownValue<T>(cell: Cell<T>): T {
  if (!readerNow()) handOut(cell);
  return cell.value;
}

// Each listener remembers what it was told last, so one that writes cannot make another hear things out of order.
function follow<T, Name extends "value" | "status">(
  cell: Cell<T>,
  name: Name,
  listener: (now: Cell<T>[Name], previous: Cell<T>[Name]) => void,
) {
  let last = look(cell, true)[name];
  return cell.watch(() => {
    const previous = last;
    last = cell[name];
    if (Object.is(last, previous)) return;
    if (name === "value") shownValue(cell);
    listener(last, previous);
  });
}

const REMOVE = { removes: true };

interface CellKey<T> extends Key<T> {
  "~cell"(): Cell<T>;
}

/** Its methods are closures, so that they work detached. */
function createKey<T>(cell: Cell<T>): Key<T> {
  const { spec } = cell;
  let initial: [T] | undefined;
  const key: CellKey<T> = {
    name: spec.name,
    storageKey: spec.storageKey,
    get: () => shownValue(look(cell)),
    set: (value) => replace(cell, value, value === undefined ? REMOVE : undefined),
    update: (updater: unknown) => update(cell, updater as Updater<T>),
    reset: () => replace(cell, spec.makeDefault(), { discards: true }),
    remove: () => replace(cell, undefined, REMOVE),
    listen: (listener) => follow(cell, "value", listener),
    subscribe(listener) {
      const stop = follow(look(cell), "value", (value) => listener(value));
      callSafely(() => listener(shownValue(cell)));
      return stop;
    },
    status: () => look(cell).status,
    listenStatus: (listener) => follow(cell, "status", listener),
    ready: () => until(cell, () => look(cell).status.state !== "loading"),
    flush: () => flush(cell),
    discard: () => discard(cell),
    initial(values) {
      if (!initial || spec.driver.inert) initial = [spec.makeDefault()];
      const value =
        values && Object.hasOwn(values, spec.storageKey) ? (values[spec.storageKey] as T) : initial[0];
      if (readerNow() === "hydration" && !spec.driver.inert) handOut(cell, [value]);
      return value;
    },
    "~cell": () => cell,
  };
  return key;
}

/** The one key of a cell. Each keeps the other alive. */
export const keyOf = <T>(cell: Cell<T>): Key<T> => cell.face(createKey);

/** The cell behind a key, which a field or an object of the app's making has not. */
export const findCell = <T>(stored: Stored<T>): Cell<T> | undefined =>
  (stored as Partial<CellKey<T>> | undefined)?.["~cell"]?.();

export function cellOf<T>(key: Key<T>): Cell<T> {
  const cell = findCell(key);
  demand(cell, "a key made by store.key()");
  return cell as Cell<T>;
}
