// Frees the room of what nobody opens any more.
import type { Driver } from "../driver.js";
import { expiryIn } from "../format/entry.js";
import { listUnder, removalPrefix } from "../format/namespace.js";
import { inBackground, run, type Steps, wait } from "../steps.js";

const SWEEP_DELAY = 1000;

function* sweep(driver: Driver, root: string, open: (name: string) => void): Steps {
  try {
    // Left by pages that closed before they could take them away.
    const marks = removalPrefix(root);
    for (const name of driver.fence ? yield* listUnder(driver, marks) : [])
      yield* wait(driver.remove(marks + name));
    for (const name of yield* listUnder(driver, `${root}:`)) {
      // Opening an expired entry removes it, with the same care as any other write.
      if (expiryIn(yield* wait(driver.get(`${root}:${name}`))) <= Date.now()) open(name);
    }
  } catch {
    // The next page load tries again.
  }
}

export interface Sweeper {
  /** A key with a `ttl` has been defined. */
  expectExpiry(): void;
  /** For a runtime that had no timer to give at first. */
  startIfDue(): void;
}

export function createSweeper(driver: Driver, root: string, open: (name: string) => void): Sweeper {
  // Reading all of localStorage is cheap. Another medium is swept only once a key is known to expire.
  let isDue = !!driver.fence;
  let expectsExpiry = false;
  const startIfDue = () => {
    if (isDue && !driver.inert) isDue = !inBackground(() => run(sweep(driver, root, open)), SWEEP_DELAY);
  };
  startIfDue();
  return {
    startIfDue,
    expectExpiry() {
      isDue ||= !expectsExpiry;
      expectsExpiry = true;
      startIfDue();
    },
  };
}
