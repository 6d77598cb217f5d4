// For the options that need an entry of ours: the state moves there from the original's storage.
import type { Awaitable, Driver } from "../../core/driver.js";
import { failingAs } from "../../core/errors.js";
import type { Codec } from "../../core/format/codec.js";
import { encodeEntry } from "../../core/format/entry.js";
import { versionOf } from "../../core/format/schema.js";
import type { Cell } from "../../core/key/inside.js";
import { run, type Steps, wait } from "../../core/steps.js";
import { checksum } from "../../features/compress/checksum.js";
import { BARE_MARK, isEntry } from "../../features/schema/take-over.js";
import type { Home } from "./home.js";
import type { Place } from "./place.js";
import type { Upgrader } from "./versions.js";

/** Where the state was, as a driver for one key. With no `storage` to say so, that may also be `driver`. */
export function formerHome(home: Home, place: Place, driver: Driver | undefined): Driver {
  const { name, driver: storage } = place;
  function* get(): Steps<string | null> {
    const found = driver && (yield* wait(driver.get(name)));
    try {
      return found ?? (storage.inert ? null : yield* wait(home.get()));
    } catch (error) {
      // There may be no localStorage, as in React Native.
      if (driver) return null;
      throw error;
    }
  }
  function* remove(): Steps {
    yield* wait(driver && (yield* wait(driver.get(name))) ? driver.remove(name) : home.remove());
  }
  return {
    "~exposed": (driver ?? storage)["~exposed"],
    get: () => run(get()),
    remove: () => run(remove()),
    set() {},
  };
}

/** An old text as an entry. It is one already if an earlier release has moved it within that storage. */
export function toEntry(
  old: string,
  place: Place,
  codec: Codec,
  upgrader: Upgrader | undefined,
): string | undefined {
  if (isEntry(old)) return old;
  const { state, version = upgrader?.current ?? 0 } = failingAs("CORRUPT", () =>
    old ? place.parse(old) : {},
  );
  if (state === undefined) return undefined;
  const value = upgrader ? upgrader.upgrade(state, version) : state;
  // With versions() in the schema, the library's own version is its first.
  const ours = upgrader ? versionOf(upgrader.schema) : Math.max(Math.ceil(version), 0) + 1;
  return failingAs("UNSERIALIZABLE", () => encodeEntry(value, codec, ours, { revision: 0 }));
}

/**
 * A tab from before the deploy, or a rollback, may write the original's entry again after a move. Nothing tells what
 * that means for the moved state, so the text stays where it is. The mark keeps it from being reported twice.
 */
export function* reportLateWrite(
  cell: Cell<unknown>,
  oldKey: string,
  readOld: () => Awaitable<string | null>,
  records: Driver,
  markKey: string,
): Steps {
  // An entry that is outdated may be the old one itself, on its way here.
  if (!cell.base?.text || cell.base.outdated || !isEntry(cell.base.text)) return;
  const old = yield* wait(readOld());
  if (!old || isEntry(old)) return;
  const mark = (yield* wait(records.get(markKey))) ?? "";
  if (mark === BARE_MARK || mark.startsWith(checksum(old))) return;
  yield* wait(records.set(markKey, checksum(old) + mark.slice(8)));
  cell.report(
    `The original has written "${oldKey}" since the state was moved. That text stays there`,
    "UNSUPPORTED",
  );
  cell.publish();
}
