import { type Driver, type TransactAll, transactAllOf } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { isPromise } from "../../core/steps.js";

export interface Fault {
  /** Default: `"write"`, which leaves `remove` working, as a full disk does. */
  on?: "read" | "write" | "remove" | "all";
  /** What is thrown. Default: a `QUOTA` error for writes, and else an `UNAVAILABLE` one. */
  error?: unknown;
  /** Only this storage key, or those that pass this test. */
  key?: string | ((key: string) => boolean);
  /** How many calls fail. Default: all, until `heal()`. */
  times?: number;
}

export interface FaultyDriver extends Driver {
  /** Makes calls fail from now on. Faults add up. */
  fail(fault?: Fault): void;
  /** Ends all faults. */
  heal(): void;
}

/** All that a wrapper passes on untouched. A class keeps its members on the prototype, where a spread misses them. */
const passedOn = (driver: Driver) => ({
  ...driver,
  lossless: driver.lossless,
  local: driver.local,
  capacity: driver.capacity,
  inert: driver.inert,
  watch: driver.watch?.bind(driver),
  fence: driver.fence?.bind(driver),
});

/** A driver that does what `driver` does, until it is told to fail. */
export function withFaults(driver: Driver): FaultyDriver {
  let faults: (Fault & { times: number })[] = [];

  const strike = (operation: Fault["on"], storageKey: string) => {
    const fault = faults.find(({ on = "write", key = storageKey, times }) => {
      const isKey = typeof key === "function" ? key(storageKey) : key === storageKey;
      return times > 0 && isKey && (on === "all" || on === operation);
    });
    if (!fault) return;
    fault.times--;
    const code = (fault.on ?? "write") === "write" ? "QUOTA" : "UNAVAILABLE";
    throw fault.error ?? new StorageError(code, `An injected ${operation} fault`);
  };

  const { keys, entries, transact, swap } = driver;
  const transactAll = transactAllOf(driver);

  const strikeChange = (key: string, text: string | null | undefined, next: string | null) => {
    if (next !== text) strike(next === null ? "remove" : "write", key);
    return next;
  };
  const transactOne: NonNullable<Driver["transact"]> = (key, change) => {
    strike("read", key);
    return transact?.call(driver, key, (text) => strikeChange(key, text, change(text)));
  };
  const transactMany: TransactAll = async (names, change) => {
    for (const key of names) strike("read", key);
    await transactAll?.(names, (texts) =>
      change(texts).map((next, index) => strikeChange(names[index] as string, texts[index], next)),
    );
  };

  return {
    ...passedOn(driver),
    get(key) {
      strike("read", key);
      return driver.get(key);
    },
    set(key, text, expires) {
      strike("write", key);
      return driver.set(key, text, expires);
    },
    remove(key) {
      strike("remove", key);
      return driver.remove(key);
    },
    keys:
      keys &&
      (() => {
        strike("read", "");
        return keys.call(driver);
      }),
    entries:
      entries &&
      ((prefix, preview) => {
        strike("read", "");
        const strikeEach = (found: [string, string][]) => {
          for (const [key] of found) strike("read", key);
          return found;
        };
        const answer = entries.call(driver, prefix, preview);
        return isPromise(answer) ? answer.then(strikeEach) : strikeEach(answer);
      }),
    transact: transact && Object.assign(transactOne, transactAll && { "~all": transactMany }),
    swap:
      swap &&
      ((key, expected, text) => {
        strike(text === null ? "remove" : "write", key);
        return swap.call(driver, key, expected, text);
      }),
    fail(fault = {}) {
      faults.push({ ...fault, times: fault.times ?? Infinity });
    },
    heal() {
      faults = [];
    },
  };
}

/** An asynchronous driver: each call reaches `driver` after that many milliseconds. It has no fence. */
export function withLatency(driver: Driver, latency: number | (() => number)): Driver {
  const pause = () =>
    new Promise((resolve) => setTimeout(resolve, typeof latency === "function" ? latency() : latency));
  const { keys, entries, transact, swap } = driver;
  return {
    ...passedOn(driver),
    lossless: !!transact && driver.lossless,
    fence: undefined,
    get: (key) => pause().then(() => driver.get(key)),
    set: (key, text, expires) => pause().then(() => driver.set(key, text, expires)),
    remove: (key) => pause().then(() => driver.remove(key)),
    keys: keys && (() => pause().then(() => keys.call(driver))),
    entries: entries && ((prefix) => pause().then(() => entries.call(driver, prefix))),
    transact: transact && ((key, change) => pause().then(() => transact.call(driver, key, change))),
    // A closing page runs no more timers, so only the answer is late.
    swap: swap && (async (...call) => void (await Promise.all([swap.apply(driver, call), pause()]))),
  };
}
