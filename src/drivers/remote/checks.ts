// When the server is asked what has changed: on the user's return, at each poll, and after a failure.
import { onReturn } from "../shared/news.js";
import { PassingError } from "./failures.js";
import { backOff } from "./waits.js";

export interface Checks {
  /** They run until each caller has called what this returns. */
  keepUp(): () => void;
  /** Checks at growing intervals until the server answers. */
  recover(): void;
}

type Timer = ReturnType<typeof setTimeout>;

const LONGEST_INTERVAL = 60_000;

/** Node's timers would keep a process alive. */
function inBackground(timer: Timer): Timer {
  (timer as unknown as { unref?(): void }).unref?.();
  return timer;
}

export function planChecks(check: () => Promise<void>, poll: number | undefined): Checks {
  const holders = new Set<object>();
  let stopListening: (() => void) | undefined;
  let polling: Timer | undefined;
  let recovery: Timer | undefined;
  let recoveries = { count: 0, last: 0 };
  let progress: "idle" | "asking" | "asking again" = "idle";

  const recover = () => {
    if (recovery || !holders.size) return;
    // A server may answer checks and still fail writes, so only a quiet spell shortens the interval.
    const count = performance.now() - recoveries.last > 2 * LONGEST_INTERVAL ? 0 : recoveries.count;
    recoveries = { count: count + 1, last: performance.now() };
    const onTime = () => {
      recovery = undefined;
      run();
    };
    recovery = inBackground(setTimeout(onTime, backOff(count, 1000, LONGEST_INTERVAL)));
  };

  const run = async () => {
    if (progress !== "idle") {
      // The answer that is on its way may be older than the reason to ask.
      progress = "asking again";
      return;
    }
    progress = "asking";
    // A check that fails changes no key's status.
    await check().catch((error) => error instanceof PassingError && recover());
    const isWantedAgain = progress !== "asking" && holders.size > 0;
    progress = "idle";
    if (isWantedAgain) run();
  };

  const onPoll = () => {
    const isHidden = globalThis.document?.visibilityState === "hidden";
    if (!isHidden && !recovery && progress === "idle") run();
  };

  return {
    recover,
    keepUp() {
      const holder = {};
      holders.add(holder);
      stopListening ??= onReturn(run);
      if (poll) polling ??= inBackground(setInterval(onPoll, poll));
      return () => {
        holders.delete(holder);
        if (holders.size) return;
        stopListening?.();
        clearInterval(polling);
        clearTimeout(recovery);
        stopListening = undefined;
        polling = undefined;
        recovery = undefined;
      };
    },
  };
}
