// The native key behind a library's store, which takes over what the library has stored.
import { demand } from "../../core/demand.js";
import type { Awaitable, Driver } from "../../core/driver.js";
import { failingAs } from "../../core/errors.js";
import type { Codec } from "../../core/format/codec.js";
import { encodeEntry, expiryIn, parseEntry } from "../../core/format/entry.js";
import { jsonCodec } from "../../core/format/json.js";
import { roundTrip } from "../../core/format/round-trip.js";
import { migrationsOf } from "../../core/format/schema.js";
import { cellOf } from "../../core/key/inside.js";
import { isPromise, run, type Steps, wait } from "../../core/steps.js";
import { insideOf } from "../../core/store/inside.js";
import type { Adoption } from "../../core/store/options.js";
import { openStore, type Store } from "../../core/store/store.js";
import type { Key } from "../../core/stored.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";
import { takeOver } from "../../features/schema/take-over.js";
import { markOf, type OldPlace, takeLateWrite } from "./late-writes.js";
import { Mirror } from "./mirror.js";
import type { HoldfastOptions } from "./options.js";
import type { History } from "./versions.js";

/** What the original's `storage` option comes to. */
export interface Medium {
  driver: Driver;
  /** The storage's own way to turn a state into text. */
  codec?: Codec;
  /** It takes values, not text: see value-storage.ts. */
  holdsValues?: boolean;
  /** Makes the next read ask the storage. */
  forget?(): void;
  isEntryThere?(): boolean | undefined;
}

/** Where and how the original stores one state. */
export interface Original {
  library: string;
  name: string;
  oldKey: string;
  parse(text: string): { state: unknown; version?: number };
  medium: Medium | undefined;
  history?: History;
  /** Default: a store for each key, so that two definitions of one name are as two tabs. */
  storeOn?(driver: Driver): Store;
}

export interface Opened {
  key: Key<unknown>;
  /** The state is stored as `JSON.stringify` would store it. */
  asJson: boolean;
  /** Has the key read its medium again. */
  reread(): Awaitable<void>;
  /** Whether storage holds the state at this very moment. Unset if it has expired, or that cannot be told. */
  isEntryThere(): boolean | undefined;
  /** Merges what the original has written since its entry was adopted. `initial` gives the stored part at first. */
  takeLateWrite(initial: () => unknown): void;
}

/** With no `storage` to say where the old entry is: in `driver`, or else in the originals' default. */
function eitherPlace(driver: Driver): Driver {
  const local = localDriver();
  const inLocal = (key: string) => {
    try {
      return local.get(key);
    } catch {
      // There is none here, as in React Native.
      return null;
    }
  };
  function* get(key: string): Steps<string | null> {
    return (yield* wait(driver.get(key))) ?? (local.inert ? null : yield* wait(inLocal(key)));
  }
  function* remove(key: string): Steps {
    yield* wait(((yield* wait(driver.get(key))) === null ? local : driver).remove(key));
  }
  return {
    "~exposed": driver["~exposed"],
    get: (key) => run(get(key)),
    remove: (key) => run(remove(key)),
    set() {},
  };
}

export function openKey(original: Original, options: HoldfastOptions<unknown>): Opened {
  const { library, name, oldKey, parse, medium, history } = original;
  const { ttl, delay, keepOld } = options;
  demand(typeof name === "string", "a name for the state");
  demand(!options.store || !options.driver, "a store or a driver, not both");
  const chosen = options.store ? insideOf(options.store).hub.driver : options.driver;
  const driver = chosen ?? medium?.driver ?? localDriver();
  const staysInPlace = !chosen && medium?.holdsValues;
  demand(!staysInPlace || !ttl, `createJSONStorage from holdfast/${library}, or a driver, for a ttl`);
  const codec = options.codec ?? medium?.codec;
  const asJson = !codec;

  const chain = migrationsOf(options.schema);
  demand(!chain || history?.version === history?.first, "versions() in the schema or a version, not both");
  const copy = (state: unknown) => roundTrip(new Mirror(asJson).copy(state), codec ?? jsonCodec);
  const upgrader = chain ? undefined : history?.createUpgrader(copy, options.schema);

  const toEntry = (old: string) => {
    if (medium?.holdsValues) return old;
    const { state, version = history?.version ?? 0 } = failingAs("CORRUPT", () => parse(old));
    if (state === undefined) return undefined;
    const value = upgrader ? upgrader.upgrade(state, version) : state;
    const ours = upgrader?.version ?? version - (history?.first ?? 0) + 1;
    return failingAs("UNSERIALIZABLE", () => encodeEntry(value, codec ?? jsonCodec, ours, { revision: 0 }));
  };
  const parseOurs = (text: string) => {
    const { value, version } = parseEntry(text);
    return {
      state: codec ? codec.decode(value as string) : value,
      version: history && version + history.first - 1,
    };
  };
  const stateIn = (old: string) => {
    try {
      const { state, version = history?.version } = medium?.holdsValues ? parseOurs(old) : parse(old);
      return version === history?.version && (chain?.version ?? 1) === 1 ? state : undefined;
    } catch {
      return undefined;
    }
  };
  const markOfOld = (old: string) => markOf(old, stateIn(old), keepOld);
  let oldPlace: OldPlace | undefined;
  const adopt: Adoption = {
    "~adopt"(spec, { markerKey }) {
      const oldDriver = medium && !medium.driver.inert ? medium.driver : chosen && eitherPlace(chosen);
      const old = { oldKey, keep: keepOld, markerKey };
      const taken = staysInPlace ? spec : takeOver(spec, { ...old, oldDriver, toEntry, markOf: markOfOld });
      if (taken !== spec) oldPlace = { ...old, source: oldDriver ?? driver, driver, stateIn };
      return upgrader ? upgrader.wrap(taken) : taken;
    },
  };

  // The page's own code may empty Web Storage, or the storage that it has given to the original.
  let isOpenToPage = "area" in driver || (driver === medium?.driver && driver["~exposed"]);

  const store = options.store ?? original.storeOn?.(driver) ?? openStore(library, driver);
  const schema = upgrader?.schema ?? options.schema;
  const key = store.key<unknown>(name, { default: undefined, schema, codec, ttl, delay, adopt } as never);
  return {
    key,
    asJson,
    reread() {
      medium?.forget?.();
      return cellOf(key).io.refresh(true);
    },
    isEntryThere() {
      try {
        if (staysInPlace) return medium.isEntryThere?.();
        const text = isOpenToPage ? driver.get(key.storageKey) : undefined;
        if (text === null) return false;
        if (!isPromise(text)) return text && !(expiryIn(text) <= Date.now()) ? true : undefined;
        isOpenToPage = false;
        return void text.then(undefined, () => {});
      } catch {
        return undefined;
      }
    },
    takeLateWrite(initial) {
      // Whatever fails leaves the old entry as it is, for the next page. The key reports its own trouble.
      if (oldPlace)
        new Promise((resolve) => resolve(run(takeLateWrite(key, initial, oldPlace as OldPlace)))).catch(
          () => {},
        );
    },
  };
}
