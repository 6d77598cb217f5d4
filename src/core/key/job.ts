// A key has one job with its driver at a time: a read, or a read and the write that follows it.
import type { Awaitable } from "../driver.js";
import { isPromise, run, type Steps, soon, wait } from "../steps.js";
import { apply, type Cell, publish, report } from "./cell.js";
import { land, obeyClear, receive, revert } from "./receive.js";
import { hasWork } from "./state.js";
import { abandoned, began, ended, failed, heard, lostTrack, promised } from "./transitions.js";

/** Whether a job's answers still count. */
export const isCurrent = <T>({ state }: Cell<T>, job: number): boolean =>
  state.job === job && state.io !== "abandoned";

function* supervise<T>(cell: Cell<T>, job: number, steps: Steps): Steps {
  try {
    yield* steps;
  } catch (cause) {
    if (isCurrent(cell, job)) apply(cell, failed, report(cell, cause, "UNAVAILABLE"));
  } finally {
    if (cell.state.job === job) apply(cell, ended);
    goOn(cell);
  }
}

/** Runs `steps` as the cell's job, in place of any other. */
export function start<T>(cell: Cell<T>, steps: Steps): void {
  apply(cell, began);
  const { job } = cell.state;
  const done = run(supervise(cell, job, steps), () => isCurrent(cell, job));
  if (isPromise(done)) cell.underWay = done;
}

/** Tells of what has happened, and sees to what is left. */
export function goOn<T>(cell: Cell<T>): void {
  if (cell.state.stale || cell.state.due) soon(() => advance(cell));
  publish(cell);
}

/** Starts whatever is due. */
export function advance<T>(cell: Cell<T>): void {
  const { host, state } = cell;
  if (host.clearing) return;
  if (state.due) host.commit(cell as Cell<unknown>);
  else if (state.stale && state.io === "idle") start(cell, read(cell));
}

/** Reads storage, and drops a queue that a clear has beaten. `asked` is a read that has been started. */
export function* read<T>(cell: Cell<T>, asked?: Awaitable<string | null>): Steps {
  const { host, spec, state } = cell;
  if (state.sent?.recall && (yield* wait(state.sent.recall()))) land(cell);
  const answer = asked ?? spec.driver.get(spec.storageKey);
  if (isPromise(answer)) apply(cell, promised);
  receive(cell, (isPromise(answer) ? yield* wait(answer) : answer) ?? null);
  if (state.pending[0]?.clear === undefined) return;
  const known = new Map<unknown, number>();
  yield* learnClears(cell, known);
  obeyClear(cell, yield* wait(host.clearedAt?.(spec.name) ?? 0), known);
}

/** Waits for the clears that the operations were made under. */
export function* learnClears<T>({ state }: Cell<T>, known: Map<unknown, number>): Steps {
  for (const { clear = NaN } of state.pending) if (!known.has(clear)) known.set(clear, yield* wait(clear));
}

/** Storage may have changed. `force` overrides `sync: false`. */
export function refresh<T>(cell: Cell<T>, force?: boolean): void {
  const { job, base } = cell.state;
  if (!job) return;
  // Even a key that follows nobody must load, and must hear of a clear that beats its queue.
  if (!force && cell.spec.options.sync === false && base && !hasWork(cell.state)) {
    apply(cell, lostTrack);
    return;
  }
  apply(cell, heard);
  advance(cell);
}

/** Reads again, whatever the key follows. Answers once the job that is under way has ended. */
export function reread<T>(cell: Cell<T>): Awaitable<void> {
  refresh(cell, true);
  return cell.state.io === "idle" ? undefined : cell.underWay;
}

/** Drops the queued writes and shows the default. Answers once no write is under way. */
export function discard<T>(cell: Cell<T>): Awaitable<void> {
  const underWay = cell.state.io === "idle" ? undefined : cell.underWay;
  apply(cell, abandoned);
  revert(cell, cell.state.base && null);
  publish(cell);
  return underWay;
}
