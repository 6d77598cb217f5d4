// Turns a key that holds an array into rows, once. The key goes only when every row is stored.
import { type Driver, type TransactAll, transactAllOf } from "../../core/driver.js";
import { failingAs, StorageError } from "../../core/errors.js";
import { encodeEntry } from "../../core/format/entry.js";
import { cellOf, mediumOf, needsFlush, pendingIn, refresh, storedIn } from "../../core/key/inside.js";
import { run, type Steps, wait, waitForEach } from "../../core/steps.js";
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

export interface Marks {
  /** It stands in the key's medium, and holds the revision of the entry that was adopted. */
  markKey: string;
  clearedKey: string;
}

/** Each of these stores the rows that are not there yet, and gives what the mark is to hold. */
type Store = (
  entries: [string, string][],
  revision: string,
  cleared: string | null,
) => Steps<string | undefined>;

/** A second mark goes with the rows, so that no slower tab can bring a removed one back. */
const atOnce = (transactAll: TransactAll, { markKey, clearedKey }: Marks): Store =>
  function* (entries, revision, cleared) {
    let adopted: string | undefined;
    const change = (texts: (string | null)[]) => {
      const [mark, clearedNow = null, ...rows] = texts;
      adopted = mark ?? (clearedNow === cleared ? revision : undefined);
      if (mark || !adopted) return texts;
      return [revision, clearedNow, ...entries.map(([, text], index) => rows[index] ?? text)];
    };
    yield* wait(transactAll([markKey, clearedKey, ...entries.map(([key]) => key)], change), () => {});
    return adopted;
  };

/** No row is ever taken back, since another tab may be counting on it. */
const oneByOne = (driver: Driver, { markKey, clearedKey }: Marks): Store =>
  function* (entries, revision, cleared) {
    if (((yield* wait(driver.get(clearedKey))) ?? null) !== cleared) return undefined;
    if (driver.capacity) {
      // Half of the rows would only fill the disk.
      const missing = entries.filter(([key]) => driver.get(key) === null);
      yield* wait(driver.set(`${markKey}#room`, missing.flat().join("")));
      yield* wait(driver.remove(`${markKey}#room`));
    }
    function* add([key, text]: [string, string]): Steps {
      if (driver.transact) yield* wait(driver.transact(key, (found) => found ?? text));
      else if (((yield* wait(driver.get(key))) ?? null) === null) yield* wait(driver.set(key, text));
    }
    yield* waitForEach(entries, (entry) => run(add(entry)));
    return revision;
  };

/** What an older tab has written to the key since is not ours to delete. */
function retire(old: Key<unknown>, adopted: string) {
  const cell = cellOf(old);
  // Never at once, since this may be a render.
  old.ready().then(() => `${storedIn(cell)?.revision}` === adopted && !pendingIn(cell) && old.remove());
}

/** Reads the key. Gives the steps that store its rows, if there is anything to adopt. */
export function* planAdoption<Row>(
  old: Key<unknown>,
  kind: Kind<Row>,
  marks: Marks,
): Steps<Steps | undefined> {
  const { markKey, clearedKey } = marks;
  const cell = cellOf(old);
  const source = mediumOf(cell);
  const isDone = function* () {
    const adopted = yield* wait(source.get(markKey));
    if (adopted) retire(old, adopted);
    return !!adopted;
  };
  if (source.inert || (yield* isDone())) return undefined;
  const cleared = (yield* wait(kind.driver.get(clearedKey))) ?? null;
  if (old.status().state === "loading") yield* wait(old.ready(), () => {});
  if (needsFlush(cell)) yield* wait(old.flush(), () => {});
  if (yield* isDone()) return undefined;
  const { state, error } = old.status();
  if (state === "unreadable" || state === "newer") throw error;
  const array = old.get();
  if (state === "empty" || array === null) return undefined;

  const entries = [...entriesOf(kind, array, old.name)];
  const revision = `${storedIn(cell)?.revision}`;
  const transactAll = transactAllOf(kind.driver);
  const store = transactAll ? atOnce(transactAll, marks) : oneByOne(kind.driver, marks);
  return (function* (): Steps {
    const adopted = yield* store(entries, revision, cleared);
    // Something was cleared meanwhile, perhaps the key.
    if (!adopted) {
      refresh(cell, true);
      throw new StorageError(
        "UNAVAILABLE",
        `A clear came between the reading of "${old.name}" and its adoption`,
      );
    }
    yield* wait(source.set(markKey, adopted));
    retire(old, adopted);
  })();
}
