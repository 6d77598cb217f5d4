import { type Driver, transactAllOf } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { expiryIn } from "../../core/format/entry.js";
import { run, type Steps, wait } from "../../core/steps.js";
import { together } from "./together.js";

type Earlier = [key: string, text: string | null];

/** A driver whose writes can be taken back. */
export interface Journal extends Driver {
  /** Stores all in one transaction, where the medium has such. */
  setAll?(entries: { storageKey: string; text: string | null }[]): Steps;
  /** Returns the storage keys that it could not put back. */
  rollBack(): Steps<string[]>;
}

/** Splits the writes, in their order, into runs in which no key comes twice. */
function runsOf(writes: Earlier[]): Earlier[][] {
  const runs = [new Map<string, string | null>()];
  for (const [key, text] of writes) {
    if (runs.at(-1)?.has(key)) runs.push(new Map());
    runs.at(-1)?.set(key, text);
  }
  return runs.map((each) => [...each]);
}

export function openJournal(driver: Driver): Journal {
  const transactAll = transactAllOf(driver);
  const earlier: Earlier[] = [];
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

  function* putBack([key, text]: Earlier): Steps {
    try {
      if ((yield* read(key)) !== text) yield* put(key, text);
    } catch {
      stuck.add(key);
    }
  }

  return {
    get: (key) => driver.get(key),
    set: (key, text) => run(write(key, text)),
    remove: (key) => run(write(key, null)),
    setAll:
      transactAll &&
      function* (entries) {
        const keys = entries.map(({ storageKey }) => storageKey);
        let found: (string | null)[] = [];
        const stored = transactAll(keys, (texts) => {
          found = texts;
          return entries.map(({ text }) => text);
        });
        // Many rows may take long, and a transaction that fails leaves nothing to take back.
        yield* wait(stored, () => {});
        for (const [index, key] of keys.entries()) earlier.push([key, found[index] ?? null]);
      },
    *rollBack() {
      // Backwards, so that each step returns to a state that has fitted before.
      for (const writes of runsOf(earlier.splice(0).reverse())) yield* together(writes, putBack);
      return [...stuck];
    },
  };
}
