import type { Awaitable } from "../driver.js";
import { failingAs, type Report } from "../errors.js";
import { run, type Steps, soon, wait } from "../steps.js";
import type { CellHost } from "../store/hub.js";
import { type Cache, hasWrites } from "./cache.js";
import { createPatience } from "./patience.js";
import type { CellSpec } from "./spec.js";

/** Carries text between a cell's cache and its driver, one read or write at a time. */
export interface Exchange {
  /** Starts whatever is due, unless something is under way. With `stale`, storage is read again. */
  advance(stale?: boolean): void;
  /** Waits for the answer to the first read. */
  load(answer: Awaitable<string | null>): void;
  /** Whether a write is in storage, but the fence has yet to record its revision. */
  isRecording(): boolean;
  /** Returns a test of whether everything queued by now is committed. */
  mark(): () => boolean;
  /** Disowns what is under way. Answers once that can no longer touch storage. */
  abandon(): Awaitable<void>;
}

/** Whether a later release's data forbids the queued writes. */
export const isBarred = <T>({ held, queue }: Cache<T>, spec: CellSpec<T>): boolean =>
  held?.error?.code === "NEWER" && spec.options.onNewer !== "replace" && !queue?.removes;

export function createExchange<T>(
  hub: CellHost,
  spec: CellSpec<T>,
  cache: Cache<T>,
  report: Report,
  publish: () => void,
): Exchange {
  const { driver, storageKey } = spec;
  let mustRead = false;
  /** A driver may report a write before the call returns. That one report needs no read. */
  let expectsEcho = false;
  let running = 0;
  let underWay: Awaitable<void>;
  /** Steps whose turn has passed change nothing more. */
  let turn = 0;
  let writesSent = 0;
  let lastLanded = 0;
  /** The last write handed to the driver, until it is known to have landed or not. */
  let sent: [text: string | null, land: () => void] | undefined;
  let atFence = false;
  let recording = false;
  const keepWaiting = createPatience();

  const onLate = (error: unknown) => {
    cache.failure = report(error, "TIMEOUT");
    publish();
  };

  /** Encodes the queue's result. Updaters that join while it is on its way stay queued. */
  const prepare = (): string | null => {
    const { queue, held, value, expires, seen } = cache as Required<Cache<T>>;
    const ticket = ++writesSent;
    const count = queue.updaters.length;
    queue.due = false;
    // A closing page claims no new revision, so that a tab whose update it overwrites can tell.
    const closing = (hub.closing && !queue.replaces && !!driver.fence) || undefined;
    const stamp = { expires, closing, revision: closing ? seen || 1 : Math.max(Date.now(), seen + 1) };
    const text =
      value === undefined ? null : failingAs("UNSERIALIZABLE", () => spec.format.write(value, stamp, held));
    const land = () => {
      sent = cache.failure = undefined;
      lastLanded = ticket;
      queue.updaters.splice(0, count);
      queue.replaces = queue.removes = false;
      if (!hasWrites(cache.queue)) cache.queue = undefined;
      if (text === held.text) return;
      cache.held = text === null ? { text } : { ...stamp, text };
      if (text !== null) cache.seen = stamp.revision;
      spec.onWrite?.(storageKey, text);
    };
    sent = [text, land];
    return text;
  };

  /** Reads, then writes the queue if it is due and `mayWrite`. A `blind` trade only writes. */
  function* trade(mayWrite: () => unknown, blind?: boolean, answer?: Awaitable<string | null>): Steps {
    const mine = ++turn;
    const sentBefore = writesSent;
    const isDue = () => mine === turn && cache.queue?.due;
    running++;
    try {
      if (!blind) {
        mustRead = false;
        const text = (yield* wait(answer ?? driver.get(storageKey))) ?? null;
        if (mine !== turn) return;
        // A write can land though it was answered with an error. Its updaters must not run twice.
        if (sent?.[0] === text) sent[1]();
        sent = undefined;
        if (cache.notice?.code !== "UPDATER_FAILED") cache.notice = undefined;
        cache.receive(text);
        const known = yield* wait(cache.queue?.clearedAt);
        // A clear that began meanwhile waits for these steps, so they must not wait for it.
        if (known !== undefined && mine === turn && spec.clearedAt && known < (yield* spec.clearedAt())) {
          if (mine === turn) cache.revert(text);
        }
      }
      if (!isDue() || !mayWrite()) return;
      const { held, queue } = cache as Required<Cache<T>>;
      if (isBarred(cache, spec)) throw held.error?.cause;
      if (held.error && spec.backUp && !(queue.removes && held.error.code === "NEWER")) {
        yield* spec.backUp(held.text as string);
      }
      if (driver.transact && !blind) {
        const change = (text: string | null = null) => {
          // A driver that met a conflict calls again, and has not stored the last answer.
          if (mine === turn && sent) {
            sent = undefined;
            if (cache.queue) cache.queue.due = true;
          }
          if (isDue()) cache.receive(text);
          // Text that has just turned unreadable needs its backup first: the next trade sees to that.
          return isDue() && (cache.held === held || !cache.held?.error) ? prepare() : text;
        };
        yield* wait(driver.transact(storageKey, change), onLate);
      } else if (isDue()) {
        // A write under way may land first or never.
        const expected = sent ? [held.text, sent[0]] : [held.text];
        const text = prepare();
        // Updaters must not erase what they have not seen, and nor must a key that follows nobody.
        if (blind && (!queue.replaces || spec.options.sync === false)) {
          yield* wait(driver.swap?.(storageKey, expected, text), onLate);
        } else if (text !== held.text) {
          expectsEcho = true;
          const done =
            text === null ? driver.remove(storageKey) : driver.set(storageKey, text, cache.expires);
          expectsEcho = false;
          yield* wait(done, onLate);
        }
      }
      if (mine === turn) sent?.[1]();
    } catch (cause) {
      if (mine !== turn) return;
      const error = report(cause, "UNAVAILABLE");
      if (!hasWrites(cache.queue)) cache.queue = undefined;
      else if (cache.queue && writesSent === sentBefore) cache.queue.due = false;
      cache[cache.queue || !cache.held ? "failure" : "notice"] = error;
    } finally {
      running--;
      expectsEcho = false;
      finish();
    }
  }

  const finish = () => {
    if (mustRead || cache.queue?.due) soon(advance);
    publish();
  };

  const isBehind = (committed: number): boolean => {
    if (!isBarred(cache, spec) && keepWaiting(committed, cache.seen, !cache.held?.revision)) return true;
    cache.seen = Math.max(cache.seen, committed);
    recording = atFence;
    return false;
  };

  function* passFence(): Steps {
    const attempt = (committed: number) => {
      let behind = false;
      if (cache.queue?.due && !running) {
        underWay = run(
          trade(() => {
            behind = isBehind(committed);
            return !behind;
          }),
        );
      }
      return behind ? undefined : Math.max(committed, cache.seen);
    };
    atFence = true;
    try {
      yield* wait(driver.fence?.(storageKey, attempt), (error) => hasWrites(cache.queue) && onLate(error));
    } catch (cause) {
      const error = report(cause, "UNAVAILABLE");
      if (cache.queue) {
        cache.queue.due = false;
        cache.failure = error;
      }
    }
    atFence = recording = false;
    finish();
  }

  // Other tabs are about to rewrite or remove an outdated entry, so even a `set` over one must be on record.
  const needsNoFence = () =>
    !driver.fence ||
    hub.closing ||
    (cache.queue?.replaces && !cache.queue.updaters.length && !cache.held?.outdated);

  const advance = (stale?: boolean) => {
    if (stale && expectsEcho) expectsEcho = false;
    else if (stale) mustRead = true;
    if (hub.clearing) return;
    if (!running && (mustRead || (cache.queue?.due && needsNoFence()))) underWay = run(trade(needsNoFence));
    if (!cache.queue?.due) return;
    if (!running) {
      if (!atFence && !needsNoFence()) run(passFence());
    } else if (hub.closing && driver.swap && cache.held && !cache.held.error) {
      // A closing page does not live to hear the answer to a read.
      cache.held.outdated = true;
      underWay = run(trade(needsNoFence, true));
    }
  };

  return {
    advance,
    load(answer) {
      underWay = run(trade(needsNoFence, false, answer));
    },
    isRecording: () => recording,
    mark() {
      const ticket = writesSent;
      return () => !recording && (!cache.queue || lastLanded > ticket);
    },
    abandon() {
      turn++;
      sent = undefined;
      return underWay;
    },
  };
}
