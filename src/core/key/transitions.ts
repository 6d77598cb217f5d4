// Everything that can happen to a key. Each transition is pure: it takes the record, and returns the fields
// that change. `apply` in cell.ts is the one place that writes them.
import type { Recall } from "../driver.js";
import type { StorageError } from "../errors.js";
import { append, type Operation } from "./operation.js";
import { type Base, type Dropped, hasWork, isAhead, type KeyState, type Sent, type State } from "./state.js";

export type Change<T> = Partial<KeyState<T>>;

/** A failure that kept storage from being read outlasts the queue. */
const emptied = <T>({ base, failure, issued }: State<T>): Change<T> => ({
  pending: [],
  tidies: false,
  settled: issued,
  due: false,
  failure: base ? undefined : failure,
  failedOver: undefined,
});

// The user's operations

/** A new write is the user's word on an earlier failure, unless storage is still unread. */
export function written<T>(state: State<T>, operation: Operation<T>): Change<T> {
  return {
    // A flush() that is waiting has yet to tell of those.
    dropped: operation.updater || hasWork(state) ? state.dropped : undefined,
    pending: append(state.pending, operation),
    tidies: false,
    issued: operation.id,
    failure: state.base ? undefined : state.failure,
    failedOver: undefined,
    notice: undefined,
  };
}

/** An updater threw when it was called, and never joined the queue. */
export const refused = <T>(_: State<T>, notice: StorageError): Change<T> => ({ notice });

/** Updaters failed after they had been accepted. */
export function dropped<T>(state: State<T>, failures: Dropped[]): Change<T> {
  const ids = new Set(failures.map(({ id }) => id));
  const pending = state.pending.filter(({ id }) => !ids.has(id));
  return {
    ...(pending[0] || state.base?.erased ? { pending, tidies: !pending[0] } : emptied(state)),
    notice: failures.at(-1)?.error,
    dropped: [...(state.dropped ?? []), ...failures],
  };
}

/** A `flush()` has told of the dropped updaters up to `through`. */
export function told<T>(state: State<T>, through: number): Change<T> {
  const untold = state.dropped?.filter(({ id }) => id > through);
  return { dropped: untold?.length ? untold : undefined };
}

export const becameDue = <T>(state: State<T>): Change<T> => ({ due: hasWork(state) });

/** Unlike an automatic retry, an explicit one may overwrite. With nothing to write, it reads again. */
export const flushed = <T>(state: State<T>): Change<T> => ({
  failedOver: undefined,
  stale: state.stale || (!!state.failure && !hasWork(state)),
});

/** A clear, an import or an expiry beats the queue. */
export const discarded = <T>(state: State<T>): Change<T> => ({
  ...emptied(state),
  // A write that is on its way may still land.
  stale: state.stale || !!state.sent,
  sent: undefined,
  dropped: undefined,
});

/** A clear has beaten the other operations. */
export const outlived = <T>(_: State<T>, pending: Operation<T>[]): Change<T> => ({ pending });

/** A queue that only tidies storage up is left to the next page. */
export const putOff = <T>(state: State<T>): Change<T> => emptied(state);

// News of storage

/** A driver may report a write before the call returns. That one report needs no read. */
export const heard = <T>({ io }: State<T>): Change<T> =>
  io === "sending" ? { io: "writing" } : { stale: true };

export const lostTrack = <T>(_: State<T>): Change<T> => ({ missedNews: true });

export const promised = <T>(_: State<T>): Change<T> => ({ isAsync: true });

/** A read has succeeded, so a write that it does not show has not landed. */
export const answered = <T>(state: State<T>): Change<T> => ({
  sent: undefined,
  missedNews: false,
  failure: isAhead(state) ? state.failure : undefined,
});

/** Whatever was to be tidied in the entry before has gone with it. */
export function received<T>(state: State<T>, base: Base<T>): Change<T> {
  const seen = Math.max(state.seen, base.revision ?? 0);
  return state.tidies ? { ...emptied(state), base, seen } : { base, seen };
}

/** Storage should be brought in line with `base`: a write-back, an expired entry's removal, or a repair. */
export const foundOutdated = <T>(state: State<T>, base: Base<T>): Change<T> => ({
  base,
  tidies: !state.pending[0],
  due: state.due || !hasWork(state),
});

// Jobs: one read, or one read and the write that follows it

export const began = <T>({ job }: State<T>): Change<T> => ({ io: "reading", job: job + 1, stale: false });

export const ended = <T>(_: State<T>): Change<T> => ({ io: "idle" });

export const abandoned = <T>({ io }: State<T>): Change<T> => ({ io: io === "idle" ? io : "abandoned" });

/** The queue waits for the user: see `wouldOverwrite`. */
export const heldBack = <T>(_: State<T>): Change<T> => ({ due: false });

export const sending = <T>(_: State<T>, sent: Sent<T>): Change<T> => ({ io: "sending", sent, due: false });

export const handedOver = <T>({ io }: State<T>): Change<T> => ({ io: io === "sending" ? "writing" : io });

/** The driver met a conflict, has stored nothing, and asks again. */
export const retracted = <T>(state: State<T>): Change<T> => ({
  io: "reading",
  sent: undefined,
  due: hasWork(state),
});

/** The operations up to `through` are in storage. Those that joined since stay queued. */
export function landed<T>(state: State<T>, { base, through }: Sent<T>): Change<T> {
  const pending = state.pending.filter(({ id }) => id > through);
  // An earlier write has turned out to be stored. Those that failed after it still wait, and now stand on it.
  const hasFailed = pending[0] && state.failedOver;
  return {
    base,
    seen: Math.max(state.seen, base.revision ?? 0),
    pending,
    tidies: false,
    due: state.due && !!pending[0],
    settled: through,
    sent: undefined,
    failure: hasFailed && state.failure,
    failedOver: hasFailed && base,
  };
}

/** Past its deadline, and still under way. */
export const overdue = <T>(_: State<T>, failure: StorageError): Change<T> => ({ failure });

export function failed<T>(state: State<T>, failure: StorageError): Change<T> {
  if (!isAhead(state)) return { ...emptied(state), failure };
  // What became due while the failed write was on its way gets a try of its own.
  if (state.due && state.io === "writing") return { failure };
  return { failure, due: false, failedOver: state.failedOver ?? state.base ?? { text: null } };
}

/** The write has failed without an answer, and the driver can find out what became of it. */
export const wentUnanswered = <T>({ sent }: State<T>, recall: Recall | undefined): Change<T> => ({
  sent: sent && { ...sent, recall },
});

/** The write is known not to have landed. */
export const unsent = <T>(_: State<T>): Change<T> => ({ sent: undefined });

// The fence

export const reachedFence = <T>(_: State<T>): Change<T> => ({ fence: "waiting" });

/** This tab's copy has `revision`, or waits for it no longer. */
export const caughtUp = <T>({ seen }: State<T>, revision: number): Change<T> => ({
  seen: Math.max(seen, revision),
});

export const admitted = <T>({ fence }: State<T>): Change<T> => ({
  fence: fence === "waiting" ? "recording" : fence,
});

export const leftFence = <T>(_: State<T>): Change<T> => ({ fence: "away" });
