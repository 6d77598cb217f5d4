// Turns a key that holds an array into rows, each once. The key goes only when every row is stored.
import type { Driver } from "../../core/driver.js";
import { failingAs, StorageError } from "../../core/errors.js";
import { readMany } from "../../core/format/bulk.js";
import { encodeEntry, expiryIn } from "../../core/format/entry.js";
import { cellOf, type Updater, update } from "../../core/key/inside.js";
import { type Steps, wait } from "../../core/steps.js";
import { markerKey, readingMarker } from "../../core/store/host.js";
import type { Key } from "../../core/stored.js";
import { outlineOf } from "../../core/values/children.js";
import { checksum } from "../compress/checksum.js";
import { storeRows } from "./adopt-rows.js";
import { isId, nameOf } from "./ids.js";
import type { Kind } from "./row-spec.js";

export interface Adoption<Row> {
  old: Key<unknown>;
  kind: Kind<Row>;
  /** The collection's. */
  name: string;
  /** It stands in the key's medium: see docs/format.md. */
  markKey: string;
  clearedKey: string;
  onClash(error: StorageError): void;
}

/** The record of the last adoption: see docs/format.md. */
interface Mark {
  /** The checksum of the key's entry. */
  sum: string;
  /** All its rows are in the collection, so it may go. */
  isTaken: boolean;
  /** The last clear or import of the key or the collection, by then. */
  clearedAt: number;
  /** The checksums of the rows that have been adopted since that. */
  adopted: Set<string>;
}

const encodeMark = ({ sum, isTaken, clearedAt, adopted }: Mark) =>
  [sum, isTaken ? "taken" : "kept", clearedAt, [...adopted].join("")].join(" ");

function parseMark(text: string | null): Mark {
  const [sum = "", fate, clearedAt, ...lists] = text?.split(" ") ?? [];
  const adopted = new Set(lists.join("").match(/.{8}/g));
  return { sum, isTaken: fate === "taken", clearedAt: Number(clearedAt), adopted };
}

function rowsByKey<Row>(kind: Kind<Row>, array: unknown, from: string): Map<string, Row> {
  const refuse = (what: string): never => {
    throw new StorageError("INVALID", `The key "${from}" is not adopted, and stays as it is: ${what}`);
  };
  if (!Array.isArray(array)) return refuse("it holds no array");
  const rows = new Map<string, Row>();
  for (const [index, row] of array.entries()) {
    const id = typeof row === "object" && row ? kind.idOf(row) : undefined;
    if (!isId(id)) refuse(`row ${index} has no id`);
    const key = kind.prefix + nameOf(id);
    if (rows.has(key)) refuse(`two rows have the id ${nameOf(id)}`);
    rows.set(key, row);
  }
  return rows;
}

/** Every tab makes the same text. The first adoption's places come before any that the clock gives. */
function encoderFor<Row>({ options, codec, driver }: Kind<Row>, revision: number, isLate: boolean) {
  const first = isLate ? (revision + 1) * 1000 : 1;
  // It does not pass the fence. Marked as a closing page's write is, it is undone by a tab that knows better.
  const closing = driver.fence && true;
  const stamp = { revision, closing, expires: options.ttl && Math.ceil(Date.now() + options.ttl) };
  return (row: Row, index: number) =>
    failingAs("UNSERIALIZABLE", () => encodeEntry(row, codec, 1, { ...stamp, added: first + index }));
}

/** The store's own driver, where the key's may be a wrapper that knows only that key. */
const mediumOf = (key: Key<unknown>) => cellOf(key).host.driver as Driver;

const payloadOf = (text: string) => text.slice(text.indexOf('"value":'));

/** As an updater, so that what an older tab has written since stays, for the next page to adopt. */
async function retire(old: Key<unknown>, { sum, isTaken }: Mark) {
  const cell = cellOf(old);
  const isAdopted = (text = cell.base?.text) => !!text && checksum(text) === sum;
  const isGone = (text = cell.base?.text) => !text || expiryIn(text) <= Date.now();
  // Never at once, since this may be a render.
  await old.ready();
  if (!isTaken || !isAdopted() || cell.isAhead) return;
  const removal: Updater<unknown> = (array) => (isAdopted() || isGone() ? undefined : array);
  // With this, the key's schema need not allow for an updater's removal.
  removal["~traits"] = { isPure: true };
  update(cell, removal);
  // The key reports its own trouble, and the next page tries again.
  await old.flush().catch(() => {});
}

function* setMark({ old, markKey }: Adoption<unknown>, mark: string): Steps {
  const source = mediumOf(old);
  try {
    yield* wait(source.set(markKey, mark));
    retire(old, parseMark(mark));
  } catch {
    // A full medium has room once the key has gone.
    yield* wait(retire(old, parseMark(mark)));
    yield* wait(source.set(markKey, mark));
  }
}

/** Reads the key afresh. Gives nothing if it has no rows to give. */
function* readKey(old: Key<unknown>, readMark: () => Steps<string | null>) {
  const cell = cellOf(old);
  yield* wait(cell.io.refresh(true), () => {});
  if (cell.needsFlush) yield* wait(old.flush(), () => {});
  const mark = yield* readMark();
  const { state, error } = old.status();
  if (!mark && (state === "unreadable" || state === "newer")) throw error;
  const array = old.get();
  const { text, revision = 0, error: unreadable } = cell.base ?? {};
  if (!text || unreadable || state === "empty" || array === null) return undefined;
  return { array, revision, sum: checksum(text), mark };
}

export interface Plan {
  /** The storage keys of the rows that `store` is to add. */
  keys: string[];
  store: Steps;
}

/** Reads the key. Gives nothing if there is nothing to adopt. */
export function* planAdoption<Row>(adoption: Adoption<Row>): Steps<Plan | undefined> {
  const { old, kind, name, markKey, clearedKey, onClash } = adoption;
  const source = mediumOf(old);
  if (source.inert) return undefined;
  // Most pages find the key gone, and ask nothing else.
  if (old.status().state === "loading") yield* wait(old.ready(), () => {});
  if (old.status().state === "empty") return undefined;
  const readMark = function* (): Steps<string | null> {
    return (yield* wait(source.get(markKey))) ?? null;
  };
  const before = yield* readMany(kind.driver, [markKey, clearedKey]);
  const keyCleared = yield* wait(source.get(markerKey(old.storageKey.replace(/:.*/s, ""))));
  const lastClear = readingMarker();
  const clearedAt = Math.max(lastClear(before[1] ?? null, `#${name}`), lastClear(keyCleared, `:${old.name}`));
  const found = yield* readKey(old, readMark);
  if (!found) return undefined;
  const { sum, mark } = found;
  const earlier = parseMark(mark);
  const isOfThisEntry = (text: string | null) => {
    const other = parseMark(text);
    return other.sum === sum && other.clearedAt >= clearedAt;
  };
  if (isOfThisEntry(mark)) return void retire(old, earlier);

  const all = [...rowsByKey(kind, found.array, old.name)].map(([key, row]) => ({
    key,
    row,
    sum: checksum(`=${outlineOf(row)}`),
  }));
  // An old tab may write back rows that were adopted. None is adopted twice. If the collection has removed one since,
  // nobody can tell whether it was added again or is left over, so it stays in the key.
  const adopted = clearedAt <= earlier.clearedAt ? earlier.adopted : new Set<string>();
  const again = all.filter((row) => adopted.has(row.sum)).map(({ key }) => key);
  const removed = (yield* readMany(kind.driver, again)).filter(
    (text) => !text || expiryIn(text) <= Date.now(),
  ).length;
  const encode = encoderFor(kind, found.revision, !!mark);
  const rows = all.filter((row) => !adopted.has(row.sum));
  const entries = rows.map(({ key, row }, index): [string, string] => [key, encode(row, index)]);
  let clashes = 0;
  const markFor = (held: (string | null)[]) => {
    const isInPlace = entries.map(([, text], index) => payloadOf(held[index] ?? text) === payloadOf(text));
    const taken = rows.filter((_, index) => isInPlace[index]);
    clashes = removed + rows.length - taken.length;
    return encodeMark({
      sum,
      isTaken: !clashes,
      clearedAt,
      adopted: new Set([...adopted, ...taken.map((row) => row.sum)]),
    });
  };

  function* store(): Steps {
    const task = { entries, markKey, clearedKey, before, mark, isOfThisEntry, readMark, markFor };
    const next = yield* storeRows(kind.driver, task);
    // Something was cleared meanwhile, perhaps the key.
    if (!next) {
      cellOf(old).io.refresh(true);
      throw new StorageError(
        "UNAVAILABLE",
        `A clear came between the reading of "${old.name}" and its adoption`,
      );
    }
    yield* setMark(adoption as Adoption<unknown>, next);
    if (clashes)
      onClash(
        new StorageError(
          "INVALID",
          `The key "${old.name}" stays, since the collection has removed ${clashes} of its rows, or has others with their ids`,
        ),
      );
  }
  return { keys: entries.map(([key]) => key), store: store() };
}
