import type { Driver } from "../core/driver.js";
import { StorageError } from "../core/errors.js";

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

  const { keys, watch, transact, fence, lossless, inert } = driver;
  return {
    lossless,
    inert,
    watch: watch?.bind(driver),
    fence: fence?.bind(driver),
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
    transact:
      transact &&
      ((key, change) => {
        strike("read", key);
        return transact.call(driver, key, (text) => {
          const next = change(text);
          if (next !== text) strike(next === null ? "remove" : "write", key);
          return next;
        });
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
  const { keys, watch, transact, inert } = driver;
  return {
    inert,
    lossless: !!transact && driver.lossless,
    watch: watch?.bind(driver),
    get: (key) => pause().then(() => driver.get(key)),
    set: (key, text, expires) => pause().then(() => driver.set(key, text, expires)),
    remove: (key) => pause().then(() => driver.remove(key)),
    keys: keys && (() => pause().then(() => keys.call(driver))),
    transact: transact && ((key, change) => pause().then(() => transact.call(driver, key, change))),
  };
}
