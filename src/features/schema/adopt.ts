import { demand } from "../../core/demand.js";
import type { Awaitable, Driver } from "../../core/driver.js";
import { failingAs } from "../../core/errors.js";
import { encodeEntry } from "../../core/format/entry.js";
import { run, type Steps, wait } from "../../core/steps.js";
import type { Adoption } from "../../core/store/options.js";

export interface AdoptOptions {
  /**
   * Turns the old text into a value of version 1, or `undefined` if it holds nothing for this key.
   * Default: a Holdfast entry, JSON, or else the bare text.
   */
  parse?(text: string): unknown;
  /** Where the old entry is. Default: the store's own driver. */
  driver?: Driver;
  /** Leaves the old entry in place, for other keys or other code that still read it. */
  keep?: boolean;
}

const isEntry = (text: string) => text.startsWith('{"holdfast":');

function guess(text: string, wantsString: boolean): unknown {
  try {
    const value: unknown = JSON.parse(text);
    // A postcode that was stored bare is also valid JSON.
    return wantsString && typeof value !== "string" && value !== null ? text : value;
  } catch {
    return text;
  }
}

/** For a key's `adopt` option: takes over, once, the value that other code stored under `oldKey`. */
export function adoptFrom(oldKey: string, { parse, driver: oldDriver, keep }: AdoptOptions = {}): Adoption {
  demand(typeof oldKey === "string", "the storage key to adopt from");
  demand(!parse || typeof parse === "function", "a function as parse");
  demand(!oldDriver || !!oldDriver.get, "a driver to adopt from. Wrap a Storage in fromStorage()");
  return {
    "~adopt"(spec, { markerKey, codec, options }) {
      const { driver, storageKey, format } = spec;
      const source = oldDriver ?? driver;
      if (driver.inert || source.inert) return spec;
      const hasHistory = options.schema && "~migrations" in options.schema;
      const wantsString = typeof options.default === "string" && !hasHistory;
      /** The old text, while it stands in for the key's own entry. */
      let standIn: string | null = null;
      /** The old text that the key has read, until it is retired. */
      let taken: string | null = null;
      /** Old text that held nothing for this key, and so is not this key's to delete. */
      let spared: string | undefined;

      function* get(): Steps<string | null> {
        let own = (yield* wait(driver.get(storageKey))) ?? null;
        const isVacant = own === null || (oldKey === storageKey && !isEntry(own));
        const mayAdopt = isVacant && !(yield* wait(driver.get(markerKey)));
        standIn = mayAdopt ? ((yield* wait(source.get(oldKey))) ?? null) : null;
        // Another tab may have adopted it in place between those reads.
        if (isVacant && own !== null && own !== standIn) {
          own = (yield* wait(driver.get(storageKey))) ?? null;
          if (own !== standIn || isEntry(own ?? "")) standIn = null;
        }
        taken = standIn ?? taken;
        return own ?? standIn;
      }

      const readOld = (old: string) => {
        let text = old;
        if (parse || !isEntry(old)) {
          const value = parse ? failingAs("MIGRATION_FAILED", () => parse(old)) : guess(old, wantsString);
          if (value === undefined) {
            spared = old;
            return {};
          }
          text = failingAs("UNSERIALIZABLE", () => encodeEntry(value, codec, 1, { revision: 0 }));
        }
        const reading = format.read(text);
        const { ttl } = options;
        const life = ttl && reading.value !== undefined ? Math.ceil(Date.now() + ttl) : undefined;
        // With the old revision, the new entry cannot be the very same text, and pass for stored already.
        return {
          value: reading.value,
          revision: reading.revision,
          expires: reading.expires ?? life,
          outdated: true,
        };
      };

      /** The marker keeps an old entry that stays, or that an old tab writes again, from coming back. */
      function* retire(): Steps {
        const old = (yield* wait(source.get(oldKey))) ?? null;
        if (old !== null) {
          try {
            if (old === taken && old !== spared && !keep) yield* wait(source.remove(oldKey));
          } finally {
            yield* wait(driver.set(markerKey, "1"));
          }
        }
        taken = null;
      }

      /** Runs a write that answers with what it stored, or `undefined` for nothing. */
      function* commit(write: Steps<string | null | undefined>): Steps {
        const stored = yield* write;
        if (stored === null) return yield* retire();
        try {
          if (stored !== undefined && taken !== null) yield* retire();
        } catch {
          // The new entry is committed and is read first. The next write tries again.
        }
      }

      // The cell watches the deadline of a write.
      const landed = (answer: Awaitable<void>) => wait(answer, () => {});

      function* set(text: string, expires?: number): Steps<string> {
        yield* landed(driver.set(storageKey, text, expires));
        return text;
      }

      function* remove(): Steps<null> {
        // A clear also removes keys that were never read.
        if (taken === null) yield* get();
        yield* landed(driver.remove(storageKey));
        return null;
      }

      function* transact(change: (text: string | null) => string | null): Steps<string | null | undefined> {
        let stored: string | null | undefined;
        const changeOwn = (own: string | null) => {
          const next = change(own ?? standIn);
          stored = next === (own ?? standIn) ? undefined : next;
          return stored === undefined ? own : stored;
        };
        yield* landed(driver.transact?.(storageKey, changeOwn));
        return stored;
      }

      return {
        format: {
          ...format,
          read: (text) => (text === standIn ? readOld(text) : format.read(text)),
        },
        driver: {
          // With whatever tells the server helpers which medium this is.
          ...driver,
          lossless: driver.lossless,
          // Looking again must not ask a source that answers later.
          "~exposed": driver["~exposed"] && source["~exposed"],
          watch: driver.watch?.bind(driver),
          fence: driver.fence?.bind(driver),
          swap: driver.swap?.bind(driver),
          get: () => run(get()),
          set: (_, text, expires) => run(commit(set(text, expires))),
          remove: () => run(commit(remove())),
          transact: driver.transact && ((_, change) => run(commit(transact(change)))),
        },
      };
    },
  };
}
