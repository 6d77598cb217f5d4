// The one record of a key, and the questions that can be asked of it. transitions.ts has all that changes it.
import type { Recall } from "../driver.js";
import type { StorageError } from "../errors.js";
import type { Held } from "../format/format.js";
import type { Status } from "../stored.js";
import { type Operation, replaces } from "./operation.js";

/** What storage is known to hold. */
export interface Base<T> extends Held {
  value?: T;
  /** Why the text cannot be read. */
  error?: StorageError;
  /** When this tab learnt of it, by `performance.now()`. */
  learnt?: number;
  /** This tab wrote it. */
  isOwn?: boolean;
  /** Set while `text` is a closing page's stale write: the entry that it erased, which is to be put back. */
  erased?: string;
}

/** A write that was handed to the driver, until it is known to have landed or not. */
export interface Sent<T> {
  base: Base<T>;
  /** The id of the last operation in it. */
  through: number;
  recall?: Recall;
}

/** An updater that failed after it had joined the queue. */
export interface Dropped {
  id: number;
  error: StorageError;
}

/**
 * What the driver is doing for this key. It is `sending` while the call that writes has not returned, and
 * `abandoned` when the answer no longer counts, but must be waited for.
 */
export type Io = "idle" | "reading" | "sending" | "writing" | "abandoned";

/** `recording`: the write is in storage, and the fence has yet to commit its revision. */
export type Fence = "away" | "waiting" | "recording";

export interface KeyState<T> {
  /** Unset until a read has succeeded. */
  base: Base<T> | undefined;
  /** The highest revision seen, even if that entry has gone since. */
  seen: number;
  /** Storage may have changed since it was read. */
  stale: boolean;
  /** Changes may have gone unheard, so the next entry cannot be judged by `base`. */
  missedNews: boolean;
  /** The driver has answered with a promise. */
  isAsync: boolean;

  pending: Operation<T>[];
  /** Storage is to be brought in line with `base`. */
  tidies: boolean;
  /** The id of the last operation that was made, and of the last that was committed. */
  issued: number;
  settled: number;
  /** The queue's delay is over, and it has been neither sent nor refused since. */
  due: boolean;

  io: Io;
  /** Counts the jobs, so that one can tell that another has taken over. It is 0 until the key is opened. */
  job: number;
  fence: Fence;
  sent: Sent<T> | undefined;

  /** Why the queue is not saved or, without one, why storage could not be read or tidied. */
  failure: StorageError | undefined;
  /** What storage held when the queue failed, until the user writes or flushes. */
  failedOver: Base<T> | undefined;
  /** Why an updater was refused, until the next write. */
  notice: StorageError | undefined;
  /** Those of which no `flush()` has told yet. */
  dropped: readonly Dropped[] | undefined;
}

export type State<T> = Readonly<KeyState<T>>;

export const initialState = <T>(): KeyState<T> => ({
  base: undefined,
  seen: 0,
  stale: false,
  missedNews: false,
  isAsync: false,
  pending: [],
  tidies: false,
  issued: 0,
  settled: 0,
  due: false,
  io: "idle",
  job: 0,
  fence: "away",
  sent: undefined,
  failure: undefined,
  failedOver: undefined,
  notice: undefined,
  dropped: undefined,
});

export const hasWork = <T>({ pending, tidies }: State<T>): boolean => !!pending[0] || tidies;

/** Whether the screen shows something that storage lacks. */
export const isAhead = <T>({ pending, base }: State<T>): boolean => !!pending[0] || !!base?.erased;

export const isLoading = <T>({ base, failure }: State<T>): boolean => !base && !failure;

/** Why the default shows in place of what is stored. */
export const readError = <T>({ base, failure }: State<T>): StorageError | undefined =>
  base ? base.error : failure;

/** When the value shown expires. */
export const expiryOf = <T>({ pending, base }: State<T>): number | undefined =>
  (pending.at(-1) ?? base)?.expires;

/** Whether a later release's data forbids the queued writes. */
export const isBarred = <T>({ base, pending }: State<T>, onNewer?: string): boolean =>
  base?.error?.code === "NEWER" && onNewer !== "replace" && !pending[0]?.removes;

/** Whether trying a failed queue again would erase what somebody has committed since it failed. */
export function wouldOverwrite<T>({ base, failedOver, pending }: State<T>): boolean {
  if (!failedOver || failedOver.text === base?.text) return false;
  return replaces(pending) || pending.some(({ part }) => part?.differs(failedOver.value, base?.value));
}

/** Whether every operation up to `id` is committed or has gone, and storage is tidy unless more have come. */
export const isSettled = <T>({ pending, tidies, fence }: State<T>, id: number): boolean =>
  fence !== "recording" && (pending[0] ? pending[0].id > id : !tidies);

/** Whether a `flush()` would have anything to wait for or to tell. */
export const isUnsettled = <T>(state: State<T>): boolean =>
  hasWork(state) || state.fence === "recording" || !!state.dropped;

export function statusOf<T>(state: State<T>, onNewer?: string): Status {
  const { base, failure, notice } = state;
  const error = readError(state);
  if (isLoading(state)) return { state: "loading", error: notice };
  if (isBarred(state, onNewer)) return { state: "newer", error };
  if (isAhead(state)) return { state: failure ? "unsaved" : "saving", error: failure ?? notice };
  if (error) return { state: error.code === "NEWER" ? "newer" : "unreadable", error };
  return { state: base?.value === undefined ? "empty" : "saved", error: failure ?? notice };
}
