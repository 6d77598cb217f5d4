import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { expiryIn } from "../../core/format/entry.js";
import { run, type Steps, wait } from "../../core/steps.js";

/** A driver whose writes can be taken back. */
export interface Journal extends Driver {
  /** Returns the storage keys that it could not put back. */
  rollBack(): Steps<string[]>;
}

export function openJournal(driver: Driver): Journal {
  const earlier: [key: string, text: string | null][] = [];
  /** A write that is late cannot be called back: it may land after the rollback. */
  const stuck = new Set<string>();

  function* read(key: string): Steps<string | null> {
    return (yield* wait(driver.get(key))) ?? null;
  }

  function* put(key: string, text: string | null): Steps {
    yield* wait(text === null ? driver.remove(key) : driver.set(key, text, expiryIn(text) || undefined));
  }

  function* write(key: string, text: string | null): Steps {
    // Noted first, since a write can land though it was answered with an error.
    earlier.push([key, yield* read(key)]);
    try {
      yield* put(key, text);
    } catch (cause) {
      if (cause instanceof StorageError && cause.code === "TIMEOUT") stuck.add(key);
      throw cause;
    }
  }

  return {
    get: (key) => driver.get(key),
    set: (key, text) => run(write(key, text)),
    remove: (key) => run(write(key, null)),
    *rollBack() {
      // Backwards, so that each step returns to a state that has fitted before.
      for (const [key, text] of earlier.splice(0).reverse()) {
        try {
          if ((yield* read(key)) !== text) yield* put(key, text);
        } catch {
          stuck.add(key);
        }
      }
      return [...stuck];
    },
  };
}
