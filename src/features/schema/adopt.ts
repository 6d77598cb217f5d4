import { demand } from "../../core/demand.js";
import type { Driver } from "../../core/driver.js";
import { failingAs } from "../../core/errors.js";
import { encodeEntry } from "../../core/format/entry.js";
import type { Adoption } from "../../core/store/options.js";
import { isEntry, takeOver } from "./take-over.js";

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
      const hasHistory = options.schema && "~migrations" in options.schema;
      const wantsString = typeof options.default === "string" && !hasHistory;
      const toEntry = (old: string) => {
        if (!parse && isEntry(old)) return old;
        const value = parse ? failingAs("MIGRATION_FAILED", () => parse(old)) : guess(old, wantsString);
        if (value === undefined) return undefined;
        return failingAs("UNSERIALIZABLE", () => encodeEntry(value, codec, 1, { revision: 0 }));
      };
      return takeOver(spec, { oldKey, oldDriver, keep, markerKey, toEntry });
    },
  };
}
