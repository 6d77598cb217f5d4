import type { Awaitable } from "../driver.js";
import type { Report, StorageError } from "../errors.js";
import type { Held, Reading } from "../format/format.js";
import { LAG } from "./patience.js";
import type { CellSpec } from "./spec.js";

export type Updater<T> = (current: T) => T | undefined;

/** The writes to one key that are not committed yet. One that holds no write only tidies storage up. */
export interface Queue<T> {
  updaters: Updater<T>[];
  /** It began with a `set` or `remove`, so what is shown no longer depends on storage. */
  replaces?: boolean;
  /** It holds a `remove`, which may delete a later release's data. */
  removes?: boolean;
  /** Its delay is over, and it has not failed since. */
  due?: boolean;
  /** The last clear that this tab knew of when the queue began. */
  clearedAt?: Awaitable<number>;
}

/** What a cell knows: what storage held, the writes queued on top, and the value that results. */
export interface Cache<T> {
  /** Unset until a read has succeeded. */
  held?: Held & { error?: StorageError };
  queue?: Queue<T>;
  /** The value shown; unset while the default shows. */
  value?: T;
  /** When the value shown expires. */
  expires?: number;
  /** The highest revision seen, even if that entry has gone since. */
  seen: number;
  /** Why the queue is not saved, or why no read has succeeded. */
  failure?: StorageError;
  /** Trouble that left the value as it was: a dropped updater, a failed refresh. */
  notice?: StorageError;
  current(): T;
  show(value: T | undefined): void;
  /** Runs an updater on the value shown. Returns false if it threw and is dropped. */
  apply(updater: Updater<T>): boolean;
  /** Takes in what storage holds, and replays the queue on top. */
  receive(text: string | null): void;
  /** Drops the queue, and shows what `text` holds. */
  revert(text: string | null | undefined): void;
}

export const hasWrites = <T>(queue: Queue<T> | undefined): boolean =>
  !!(queue?.replaces || queue?.updaters.length);

export function createCache<T>(spec: CellSpec<T>, report: Report): Cache<T> {
  let fallback: [value: T, error?: StorageError] | undefined;

  const load = (text: string | null, isNews: boolean) => {
    const before = cache.held;
    let reading: Reading<T> = {};
    let error: StorageError | undefined;
    try {
      if (text !== null) reading = spec.format.read(text);
    } catch (cause) {
      error = report(cause, "CORRUPT");
    }
    const { value, revision = 0, expires, closing, outdated } = reading;
    const known = before?.revision ?? 0;
    // A closing page wrote from a copy that lacked committed updates. Put those back. At revision 1 it had found
    // no entry, which is no sign of a stale copy unless ours is brand new: ours may have been removed.
    if (isNews && before && closing && revision < known && (revision > 1 || Date.now() - known < LAG)) {
      before.outdated = true;
      cache.queue ??= { updaters: [], due: true };
      return;
    }
    cache.held = { text, error, revision, expires, closing, outdated };
    cache.seen = Math.max(cache.seen, revision);
    const { queue } = cache;
    if (!queue?.replaces) cache.show(value);
    if (queue && !queue.replaces) queue.updaters = queue.updaters.filter(cache.apply);
    if (!hasWrites(cache.queue)) {
      cache.expires = expires;
      cache.failure = undefined;
      // A change that was received is never written back.
      cache.queue = outdated && !(before && isNews) ? { updaters: [], due: true } : undefined;
    }
  };

  const cache: Cache<T> = {
    seen: 0,
    current() {
      if (cache.value !== undefined) return cache.value;
      const error = cache.held ? cache.held.error : cache.failure;
      if (!fallback || fallback[1]?.code !== error?.code) fallback = [spec.makeDefault(error), error];
      return fallback[0];
    },
    show(value) {
      if (cache.value !== undefined) fallback = undefined;
      cache.value = value;
    },
    apply(updater) {
      try {
        const before = cache.current();
        const after = updater(before);
        cache.show(after === before ? spec.renew(before) : after);
      } catch (cause) {
        // While loading, it saw the default. It may well suit the stored value.
        if (!cache.held && !cache.failure && !cache.queue?.replaces) return true;
        cache.notice = report(cause, "UPDATER_FAILED");
        return false;
      }
      return true;
    },
    receive(text) {
      if (text !== cache.held?.text) load(text, true);
    },
    revert(text) {
      cache.queue = cache.expires = undefined;
      text === undefined ? cache.show(undefined) : load(text, false);
    },
  };
  return cache;
}
