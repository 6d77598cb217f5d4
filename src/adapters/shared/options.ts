import { demand } from "../../core/demand.js";
import type { Driver } from "../../core/driver.js";
import type { Codec } from "../../core/format/codec.js";
import type { Schema } from "../../core/format/schema.js";
import type { Store } from "../../core/store/store.js";

/** What each adapter takes beside its original's options. `T` is the part of the state that is stored. */
export interface HoldfastOptions<T> {
  /** Moves the state from the original's `storage` to an entry of ours in this medium. */
  driver?: Driver;
  /** In place of `driver`: puts the key in a store of your own, with its `clear()` and `onError`. */
  store?: Store;
  schema?: Schema<T>;
  codec?: Codec<T>;
  ttl?: number;
  delay?: number;
  /** Copies the state to an entry of ours, and leaves the original's as it is. */
  keepOld?: boolean;
  /** `false` stops showing other tabs' changes. Their removal of the entry still resets the state. */
  sync?: boolean;
}

const OWN = ["driver", "store", "schema", "codec", "ttl", "delay", "keepOld", "sync"];

/** Throws for an option that is neither one of ours nor among the original's that are `kept`. */
export function checkOptions(options: object, kept: string[]): void {
  for (const [name, value] of Object.entries(options)) {
    const isKnown = value === undefined || OWN.includes(name) || kept.includes(name);
    demand(isKnown, `you to take out the option "${name}", which it cannot honour`);
  }
}

export const ownOptions = (options: object): HoldfastOptions<unknown> =>
  Object.fromEntries(Object.entries(options).filter(([name]) => OWN.includes(name)));
