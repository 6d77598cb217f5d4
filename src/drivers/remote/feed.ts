// Which keys have changed. Other tabs say so at once. The server is asked about other devices on the user's return,
// at each poll and after a failure, and only while somebody watches.
import type { TextChange } from "../../core/driver.js";
import { callSafely, StorageError } from "../../core/errors.js";
import { createNews, onReturn } from "../shared/news.js";
import type { History } from "./history.js";
import type { Known } from "./known.js";
import { backOff, type Line, type Link, PassingError } from "./link.js";
import type { Entry } from "./protocol.js";

type Listener = (key: string | null, change?: TextChange) => void;
type Timer = ReturnType<typeof setTimeout> | undefined;

export interface Feed {
  watch(listener: Listener): () => void;
  isWatched(): boolean;
  /** Tells this page and the other tabs of a write. By its `change` a collection knows its own, and does not read it back. */
  noteWrite(key: string, version: Entry["version"], change?: TextChange): void;
  /** A call has failed. If the server was the cause, everything is looked at again once it answers. */
  noteFailure(error: unknown): void;
}

interface Checks {
  run(): void;
  /** If the server was the cause, checks at growing intervals until it answers. */
  onFailure(error: unknown): void;
  isRecovering(): boolean;
  stop(): void;
}

const LONGEST_INTERVAL = 60_000;

/** Node's timers would keep a process alive. */
function inBackground(task: () => void, delay: number): Timer {
  const timer = setTimeout(task, delay);
  (timer as unknown as { unref?(): void }).unref?.();
  return timer;
}

/** Calls `check` whenever that is due, one at a time. */
export function startChecks(check: () => Promise<void>, poll: number | undefined): Checks {
  let polling: Timer;
  let recovery: Timer;
  let recoveries = { count: 0, last: 0 };
  let state: "idle" | "asking" | "asking again" | "stopped" = "idle";

  function onFailure(error: unknown) {
    if (!(error instanceof PassingError) || recovery || state === "stopped") return;
    // A server may answer checks and still fail writes, so only a quiet spell shortens the interval.
    const count = performance.now() - recoveries.last > 2 * LONGEST_INTERVAL ? 0 : recoveries.count;
    recoveries = { count: count + 1, last: performance.now() };
    const onTime = () => {
      recovery = undefined;
      run();
    };
    recovery = inBackground(onTime, backOff(count, 1000, LONGEST_INTERVAL));
  }

  function run() {
    // The answer that is on its way may be older than the reason to ask.
    if (state === "asking") state = "asking again";
    if (state !== "idle") return;
    state = "asking";
    // A check that fails changes no key's status.
    check().catch(onFailure).then(afterCheck);
  }

  function afterCheck() {
    if (state === "stopped") return;
    const isWantedAgain = state === "asking again";
    state = "idle";
    if (isWantedAgain) run();
  }

  function planPoll() {
    if (!poll) return;
    polling = inBackground(() => {
      planPoll();
      const isHidden = globalThis.document?.visibilityState === "hidden";
      if (!isHidden && !recovery && state === "idle") run();
    }, poll);
  }

  planPoll();
  const stopListening = onReturn(run);
  return {
    run,
    onFailure,
    isRecovering: () => !!recovery,
    stop() {
      state = "stopped";
      stopListening();
      clearTimeout(polling);
      clearTimeout(recovery);
    },
  };
}

export function createFeed(
  { url, poll }: { url: string | URL; poll?: number },
  link: Link,
  known: Known,
  history: History,
): Feed {
  const news = createNews(`holdfast:remote:${url}`);
  const watchers = new Set<{ listener: Listener }>();
  /** The versions of which the listeners have been told, though the server has yet to report them. */
  const announced = new Map<string, Entry["version"]>();
  let hasFailed = false;
  let watching: Checks | undefined;

  const notify: Listener = (key, change) => {
    known.outdate(key);
    for (const { listener } of watchers) callSafely(() => listener(key, change));
  };

  async function check(line: Line) {
    if (!history.hasBegun() && !hasFailed) return;
    // After this answer no other is fresh, since it may be older.
    const changed = await known.learn(
      () => history.catchUp(line),
      () => [],
    );
    const unheard = changed?.filter(({ key, version }) => announced.get(key) !== version);
    const keys = unheard && !hasFailed ? unheard.map(({ key }) => key) : [null];
    announced.clear();
    hasFailed = false;
    for (const key of keys) notify(key);
  }

  function startWatching(): Checks {
    const line = link.open();
    const stopNews = news.watch(notify);
    const checks = startChecks(() => check(line), poll);
    return {
      ...checks,
      stop() {
        checks.stop();
        stopNews();
        line.close();
      },
    };
  }

  return {
    watch(listener) {
      const watcher = { listener };
      watchers.add(watcher);
      watching ??= startWatching();
      return () => {
        watchers.delete(watcher);
        if (watchers.size) return;
        watching?.stop();
        watching = undefined;
      };
    },
    isWatched: () => !!watching,
    noteWrite(key, version, change) {
      if (watching) announced.set(key, version);
      history.noteVersion(key, version);
      known.outdate(key);
      news.tellAll(new Map([[key, change]]));
    },
    noteFailure(error) {
      const isPassing = error instanceof PassingError;
      hasFailed ||= isPassing || (error instanceof StorageError && error.code === "UNAVAILABLE");
      watching?.onFailure(error);
    },
  };
}
