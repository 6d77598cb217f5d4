// Where a state is in the original's storage: in the original's entry, or in an entry of ours if
// release 54f1b8e has moved it there. See docs/format.md.
import type { Awaitable, Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import type { Stamp } from "../../core/format/format.js";
import { backupPrefix } from "../../core/format/namespace.js";
import { isPromise, run, type Steps, wait, waitForEach } from "../../core/steps.js";
import { BARE_MARK, isEntry } from "../../features/schema/take-over.js";
import type { Place } from "./place.js";
import { noteClosing, noteOrdinary, recordRevision } from "./revisions.js";

export interface Home {
  /** As of the last read. */
  readonly isMoved: boolean;
  /** The name under which the storage holds the state. */
  readonly key: string;
  get(): Awaitable<string | null>;
  /** `stamp` is recorded beside an item of localStorage. */
  set(text: string, stamp?: Stamp): Awaitable<void>;
  remove(): Awaitable<void>;
}

const MARK = /^(1|[\da-f]{8}( [\da-f]* [\da-f]*( kept)?)?)$/;

/** A storage may refuse any name but the original's. It holds nothing of ours then. */
function ask(driver: Driver, key: string): Awaitable<string | null> {
  try {
    const answer = driver.get(key);
    return isPromise(answer) ? answer.then(undefined, () => null) : answer;
  } catch {
    return null;
  }
}

/** What storages give for a name that holds nothing. */
const isBlank = (text: string | null) => !text || text === "null";

/** A storage for one file or endpoint gives its text for any name, even that of a backup with the number 0. */
function* ignoresNames(driver: Driver, library: string): Steps<boolean> {
  return !driver.local && !isBlank(yield* wait(ask(driver, `${backupPrefix(library)}0:`)));
}

/** The storage, for the backups and marks that stand beside an entry. None of them may take the entry's place. */
export function recordsIn(driver: Driver, library: string): Driver {
  function* get(key: string): Steps<string | null> {
    const text = yield* wait(driver.local ? driver.get(key) : ask(driver, key));
    return isBlank(text) || (yield* ignoresNames(driver, library)) ? null : text;
  }
  function* set(key: string, text: string): Steps {
    try {
      if (yield* ignoresNames(driver, library)) throw new Error("It has one text for all names");
      yield* wait(driver.set(key, text));
    } catch (cause) {
      throw driver.local
        ? cause
        : new StorageError("TOO_LARGE", `The storage cannot hold "${key}"`, { cause });
    }
  }
  return {
    get: (key) => run(get(key)),
    set: (key, text) => run(set(key, text)),
    remove: (key) => driver.remove(key),
  };
}

/** With `staysPut`, it asks only once where the state is. */
export function homeOf(place: Place, library: string, name: string, staysPut?: boolean): Home {
  const { driver } = place;
  const [entryKey, markKey] = [`${library}:${name}`, `${library}#adopted:${name}`];
  const records = recordsIn(driver, library);
  // A storage of values was never moved from.
  let isMoved = place.holdsValues ? false : undefined;

  const read = () => (isMoved ? driver.get(entryKey) : place.get());

  function decide(entry?: string | null, mark?: string | null) {
    isMoved = isEntry(entry ?? "") || (!!mark && MARK.test(mark));
  }

  function* askAndRead(): Steps<string | null> {
    const reads = [place.get, () => ask(driver, entryKey), () => records.get(markKey)];
    const [text = null, entry, mark] = yield* waitForEach(reads, (each) => each());
    decide(entry, mark);
    // It may have refused that name only this once.
    return isMoved ? (entry ?? (yield* wait(read()))) : text;
  }

  function get() {
    if (isMoved === undefined) return run(askAndRead());
    // In Web Storage, an open tab of that release may move the state at any time.
    if (driver.local && !staysPut && !place.holdsValues)
      decide(driver.get(entryKey) as string, driver.get(markKey) as string);
    return read();
  }

  function* set(text: string, stamp?: Stamp): Steps {
    if (isMoved) return yield* wait(driver.set(entryKey, text), () => {});
    const { closing, revision = 1 } = stamp ?? {};
    const note = closing ? noteClosing : noteOrdinary;
    const onWrite = (written: string) => place.item && note(library, place.item, written, revision);
    yield* wait(place.set(text, onWrite), () => {});
    if (place.item && !closing) recordRevision(library, place.item, revision);
  }

  function* remove(): Steps {
    yield* wait(isMoved ? driver.remove(entryKey) : place.remove(), () => {});
    // That release's mark holds checksums of the user's data.
    if (isMoved && (yield* wait(records.get(markKey)))) yield* wait(records.set(markKey, BARE_MARK));
    if (place.item) recordRevision(library, place.item);
  }

  return {
    get isMoved() {
      return !!isMoved;
    },
    get key() {
      return isMoved ? entryKey : (place.item ?? place.name);
    },
    get,
    set: (text, stamp) => run(set(text, stamp)),
    remove: () => run(remove()),
  };
}
