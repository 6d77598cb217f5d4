import { demand } from "../core/definition.js";
import type { Driver } from "../core/driver.js";
import { encodeEntry } from "../core/entry.js";
import type { Adoption } from "../core/options.js";
import { run, type Steps, wait } from "../core/steps.js";

export interface AdoptOptions {
  /** Turns the old text into a value of version 1. Default: JSON, or else the bare text. */
  parse?(text: string): unknown;
  /** Where the old entry is. Default: the store's own driver. */
  driver?: Driver;
}

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** For a key's `adopt` option: takes over, once, the value that other code stored under `oldKey`. */
export function adoptFrom(
  oldKey: string,
  { parse = jsonOrText, driver: oldDriver }: AdoptOptions = {},
): Adoption {
  demand(typeof oldKey === "string", "the storage key to adopt from");
  return {
    "~adopt"(driver, { storageKey, markerKey, codec }) {
      const source = oldDriver ?? driver;
      /** The old entry as the key sees it, while it stands in for the key's own. */
      let standIn: string | null = null;

      function* get(): Steps<string | null> {
        const own = (yield* wait(driver.get(storageKey))) ?? null;
        standIn = null;
        if (own !== null || (yield* wait(driver.get(markerKey)))) return own;
        const old = (yield* wait(source.get(oldKey))) ?? null;
        try {
          standIn = old === null ? null : encodeEntry(parse(old), codec, 1)({ revision: 0 });
        } catch {
          // Shown to the key as it is: unreadable, and so backed up before it goes.
          standIn = old;
        }
        return standIn;
      }

      /** The marker keeps an old entry that is written again, by an old tab, from coming back. */
      function* retire(): Steps {
        if ((yield* wait(source.get(oldKey))) == null) return;
        if (standIn !== null) yield* wait(source.remove(oldKey));
        yield* wait(driver.set(markerKey, "1"));
      }

      function* commit(write: () => ReturnType<Driver["set"]>): Steps {
        yield* wait(write(), () => {});
        try {
          yield* retire();
        } catch {
          // The new entry is committed and is read first. The next write tries again.
        }
      }

      const { transact } = driver;
      return {
        ...driver,
        get: () => run(get()),
        set: (key, text, expires) => run(commit(() => driver.set(key, text, expires))),
        remove: (key) => run(commit(() => driver.remove(key))),
        transact:
          transact &&
          ((key, change) => run(commit(() => transact.call(driver, key, (text) => change(text ?? standIn))))),
      };
    },
  };
}
