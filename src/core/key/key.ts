// What the app calls. A write shows at once and becomes a pending operation; the cell's committer stores it.
import { demand } from "../demand.js";
import { callSafely } from "../errors.js";
import type { Key, Stored } from "../stored.js";
import type { Cell } from "./cell.js";
import { saveDrafts } from "./drafts.js";
import type { Operation, Updater } from "./operation.js";

function enqueue<T>(cell: Cell<T>, write: Partial<Operation<T>>, onOperation?: (made: Operation<T>) => void) {
  const { host, spec, pending, base } = cell;
  const { ttl } = spec.options;
  const isFirst = !pending[0];
  const operation = {
    ...write,
    id: cell.lastId + 1,
    base,
    // An updater that gives no value now may give one when it is replayed.
    expires: ttl && (write.updater || write.after !== undefined) ? Math.ceil(Date.now() + ttl) : undefined,
    // One look serves a run of writes. What the app writes over a failure is new, however long ago the run began.
    clearedAt: isFirst || cell.failure ? host.clearedAt?.(spec.name) : pending.at(-1)?.clearedAt,
  };
  cell.enqueue(operation);
  cell.io.plan(isFirst);
  onOperation?.(operation);
  cell.publish();
}

/** A `set`, `reset` or `remove`. Only a write that `removes` may delete a later release's data. */
export function replace<T>(cell: Cell<T>, after: T | undefined, removes: boolean): void {
  if (cell.spec.driver.inert) return;
  saveDrafts(cell);
  cell.io.open();
  const onOperation = cell.interceptor?.();
  cell.view.show(after, "set");
  enqueue(cell, { after, removes }, onOperation);
}

/** An updater that edits its argument and returns nothing has made that edit. Any other `undefined` removes. */
function keepingEdits<T>(cell: Cell<T>, updater: Updater<T>, isFirst: boolean): Updater<T> {
  const id = cell.lastId + 1;
  // It holds for each replay too, in which there may be nothing left to edit.
  let editsInPlace = false;
  return (current) => {
    const { identity } = cell.view;
    const [result, isBareEdit] = identity ? identity.run(updater, current, id, isFirst) : [updater(current)];
    if (result !== undefined) return result;
    editsInPlace ||= !!isBareEdit;
    if (editsInPlace) return current;
    cell.spec.checkRemoval?.();
    return undefined;
  };
}

/** An updater that throws when it is called never becomes an operation. */
function refuse<T>(cell: Cell<T>, cause: unknown) {
  const error = cell.report(cause, "UPDATER_FAILED");
  // As for any other value that the schema refuses, flush() is to reject.
  cell.refuse(error, error.code === "INVALID" ? 0 : undefined);
  // What it changed in place before it threw is taken back.
  const hasEdited = cell.view.identity?.findEdits(cell.value, cell.lastId + 1);
  if (hasEdited && cell.base && !cell.hasPendingSet) cell.rebuild();
  cell.publish();
}

export function update<T>(cell: Cell<T>, given: Updater<T>): void {
  if (cell.spec.driver.inert) return;
  look(cell);
  const onOperation = cell.interceptor?.();
  const { view } = cell;
  view.showLateEdits();
  const current = cell.value;
  const traits = given?.["~traits"];
  const previous = cell.pending.at(-1);
  if (!previous?.updater) view.identity?.forget();
  // What was changed in place before now is not this updater's edit. Once for a run of updaters is enough.
  const isFirst = !previous?.updater || !!previous.isPure;
  if (isFirst && !traits?.isPure) view.identity?.findEdits(current);
  const updater = traits?.isPure ? given : keepingEdits(cell, given, isFirst);
  try {
    view.show(updater(current), "updater");
  } catch (cause) {
    // While loading, it saw the default. It may well suit the stored value.
    if (cell.status.state !== "loading" || cell.hasPendingSet) return void refuse(cell, cause);
  }
  enqueue(cell, { ...traits, updater }, onOperation);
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
  cell.allowOverwrite();
  if (readsAgain) io.refresh(true);
  else io.save();
  return until(cell, () => {
    const { pending, failure } = cell;
    // An operation that a later one has superseded is saved only with that one.
    const isSaved = !io.isConfirming && (pending[0] ? cell.acknowledged >= lastId : !io.hasWork);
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
    if (!Object.is(last, previous)) listener(last, previous);
  });
}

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
    get: () => look(cell).value,
    set: (value) => replace(cell, value, value === undefined),
    update: (updater) => update(cell, updater),
    reset: () => replace(cell, spec.makeDefault(), false),
    remove: () => replace(cell, undefined, true),
    listen: (listener) => follow(cell, "value", listener),
    subscribe(listener) {
      const stop = follow(look(cell), "value", (value) => listener(value));
      callSafely(() => listener(cell.value));
      return stop;
    },
    status: () => look(cell).status,
    listenStatus: (listener) => follow(cell, "status", listener),
    ready: () => until(cell, () => look(cell).status.state !== "loading"),
    flush: () => flush(cell),
    initial(values) {
      if (values && Object.hasOwn(values, spec.storageKey)) return values[spec.storageKey] as T;
      if (!initial || spec.driver.inert) initial = [spec.makeDefault()];
      return initial[0];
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
