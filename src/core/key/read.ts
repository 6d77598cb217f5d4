// What a caller sees of a key, and when looking at it means looking at storage.
import type { Awaitable } from "../driver.js";
import { isPromise, soon } from "../steps.js";
import type { Status } from "../stored.js";
import { apply, type Cell, isWatched, publish, report } from "./cell.js";
import { saveDrafts } from "./drafts.js";
import { expireIfDue } from "./expiry.js";
import { goOn, read, start } from "./job.js";
import { replaces } from "./operation.js";
import { receive } from "./receive.js";
import { expiryOf, hasWork, readError, statusOf } from "./state.js";
import { began, ended, failed } from "./transitions.js";

let moment = 1;
let isPassing = false;

/** A number that has changed by the next task. */
function thisMoment(): number {
  if (!isPassing) {
    isPassing = true;
    soon(() => {
      moment++;
      isPassing = false;
    });
  }
  return moment;
}

/** Takes an answer in without telling listeners, since this may be in the middle of a render. */
function takeQuietly<T>(cell: Cell<T>, text: string | null) {
  try {
    receive(cell, text);
  } finally {
    apply(cell, ended);
  }
}

function open<T>(cell: Cell<T>) {
  const { host, state } = cell;
  const { driver, storageKey } = cell.spec;
  let answer: Awaitable<string | null>;
  const turn = host.clearing ?? cell.opensAfter;
  host.onOpen?.();
  apply(cell, began);
  cell.lastLook = thisMoment();
  try {
    answer = turn ? turn.then(() => driver.get(storageKey)) : driver.get(storageKey);
  } catch (cause) {
    apply(cell, failed, report(cell, cause, "UNAVAILABLE"));
    apply(cell, ended);
    return publish(cell);
  }
  if (isPromise(answer)) return start(cell, read(cell, answer));
  takeQuietly(cell, answer ?? null);
  if (hasWork(state) || state.base?.expires || cell.unreported) goOn(cell);
}

/**
 * No event tells of a page's own `localStorage.clear()`, so storage is read again: each time, unless the key has
 * listeners, for whom its value must hold still during a render.
 */
function lookAgain<T>(cell: Cell<T>, holdsStill: boolean) {
  const { host, spec, state } = cell;
  if (!state.base || state.io !== "idle" || state.isAsync || host.clearing) return;
  if (cell.lastLook === thisMoment() && holdsStill) return;
  cell.lastLook = moment;
  let text: Awaitable<string | null>;
  try {
    text = spec.driver.get(spec.storageKey) ?? null;
  } catch {
    // What is known stays. The next write reports it.
    return;
  }
  if (text === state.base.text) return;
  if (isPromise(text)) return start(cell, read(cell, text));
  // A key that follows nobody minds only a removal that no other tab is known to have made.
  if (spec.options.sync === false && (text !== null || state.missedNews)) return;
  apply(cell, began);
  takeQuietly(cell, text);
  soon(() => goOn(cell));
}

/** Makes sure that the key has been read, and has not expired. */
export function wake<T>(cell: Cell<T>): void {
  const { state } = cell;
  if (!state.job && !cell.spec.driver.inert) open(cell);
  if (expiryOf(state)) expireIfDue(cell);
}

/** As `wake`, for a caller who goes on to use the value. */
export function look<T>(cell: Cell<T>, holdsStill?: boolean): void {
  saveDrafts(cell);
  // What a `set` shows does not depend on storage.
  const mayDiffer = cell.spec.driver["~exposed"] && !replaces(cell.state.pending);
  if (mayDiffer) lookAgain(cell, holdsStill ?? isWatched(cell));
  wake(cell);
}

export function currentValue<T>(cell: Cell<T>): T {
  const { value } = cell.view;
  if (value !== undefined) return value;
  // On a server even the default is not kept, since one visitor's request could change it.
  return cell.spec.driver.inert ? cell.spec.makeDefault() : cell.view.get(readError(cell.state));
}

/** The same object until it changes. */
export function currentStatus<T>(cell: Cell<T>): Status {
  const { driver, options } = cell.spec;
  const { state, error }: Status = driver.inert ? { state: "empty" } : statusOf(cell.state, options.onNewer);
  if (cell.status?.state !== state || cell.status.error !== error)
    cell.status = error ? { state, error } : { state };
  return cell.status;
}
