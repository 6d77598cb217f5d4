// Turns a key that holds an array into rows, once. The key goes only when every row is stored.
import type { Driver } from "../../core/driver.js";
import { failingAs, StorageError } from "../../core/errors.js";
import { encodeEntry } from "../../core/format/entry.js";
import { run, type Steps, soon, wait, waitForEach } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { isId, nameOf } from "./ids.js";
import type { Kind } from "./row-spec.js";

/** The entry of each row, by its storage key. Their places come before any that the clock gives. */
function entriesOf<Row>(kind: Kind<Row>, array: unknown, from: string): Map<string, string> {
  const refuse = (what: string): never => {
    throw new StorageError("INVALID", `The key "${from}" is not adopted, and stays as it is: ${what}`);
  };
  if (!Array.isArray(array)) return refuse("it holds no array");
  const { ttl } = kind.options;
  const revision = Date.now();
  const entries = new Map<string, string>();
  for (const [index, row] of array.entries()) {
    const id = typeof row === "object" && row ? kind.idOf(row) : undefined;
    if (!isId(id)) refuse(`row ${index} has no id`);
    const key = kind.prefix + nameOf(id);
    if (entries.has(key)) refuse(`two rows have the id ${nameOf(id)}`);
    const stamp = { revision, added: index + 1, expires: ttl && Math.ceil(revision + ttl) };
    entries.set(
      key,
      failingAs("UNSERIALIZABLE", () => encodeEntry(row, kind.codec, 1, stamp)),
    );
  }
  return entries;
}

/** Stores `text` if the key holds `expected`. */
function* replaceIf(driver: Driver, key: string, expected: string | null, text: string | null): Steps {
  if (driver.transact)
    return yield* wait(driver.transact(key, (found) => (found === expected ? text : found)));
  if (((yield* wait(driver.get(key))) ?? null) !== expected) return;
  yield* wait(text === null ? driver.remove(key) : driver.set(key, text));
}

function* storeAll(driver: Driver, entries: [string, string][], markerKey: string): Steps {
  try {
    yield* waitForEach(entries, ([key, text]) => run(replaceIf(driver, key, null, text)));
    yield* wait(driver.set(markerKey, "1"));
  } catch (cause) {
    // Half the rows would only fill the disk. Unless another tab has finished the work, and counts on them.
    if (yield* wait(driver.get(markerKey))) return;
    yield* waitForEach(entries, ([key, text]) => run(replaceIf(driver, key, text, null)));
    throw cause;
  }
}

/** Reads the key. Gives the steps that store its rows, if there is anything to adopt. */
export function* planAdoption<Row>(
  kind: Kind<Row>,
  old: Key<unknown>,
  markerKey: string,
): Steps<Steps | undefined> {
  const { driver } = kind;
  if (yield* wait(driver.get(markerKey))) return undefined;
  if (old.status().state === "loading") yield* wait(old.ready(), () => {});
  const { state, error } = old.status();
  if (state === "unreadable" || state === "newer") throw error;
  const array = old.get();
  if (state === "empty" || array === null || array === undefined) return undefined;
  const entries = [...entriesOf(kind, array, old.name)];

  return (function* () {
    yield* storeAll(driver, entries, markerKey);
    // Later, since this may be a render. What an older tab has written meanwhile is not ours to delete.
    soon(() => old.get() === array && old.remove());
  })();
}
