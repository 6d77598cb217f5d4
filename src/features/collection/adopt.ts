// Turns a key that holds an array into rows, each once. The key goes only when every row is stored.
import { failingAs, StorageError } from "../../core/errors.js";
import { encodeEntry } from "../../core/format/entry.js";
import { cellOf, mediumOf, needsFlush, pendingIn, refresh, reread, storedIn } from "../../core/key/inside.js";
import { type Steps, wait } from "../../core/steps.js";
import { lastClear } from "../../core/store/clear.js";
import type { Key } from "../../core/stored.js";
import { checksum } from "../compress/checksum.js";
import { sumOf, sumsOf } from "../edits/digest.js";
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

/** A mark has the checksum of the entry that was adopted, whether that may go, and a digest of all rows so far. */
function parseMark(mark: string | null) {
  const [sum, fate, digest = ""] = mark?.split(" ") ?? [];
  return { sum, isTaken: fate === "taken", digest };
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

/** The first adoption's places come before any that the clock gives, and a later one's after. */
function encoderFor<Row>({ options, codec, driver }: Kind<Row>, revision: number, isLate: boolean) {
  const now = Date.now();
  const first = isLate ? Math.floor(now * 1000) : 1;
  // It does not pass the fence. Marked as a closing page's write is, it is undone by a tab that knows better.
  const marks = driver.fence && !isLate ? { revision, closing: true } : { revision: now };
  const stamp = { ...marks, expires: options.ttl && Math.ceil(now + options.ttl) };
  return (row: Row, index: number) =>
    failingAs("UNSERIALIZABLE", () => encodeEntry(row, codec, 1, { ...stamp, added: first + index }));
}

const payloadOf = (text: string) => text.slice(text.indexOf('"value":'));

/** What an older tab has written to the key since is for the next page to adopt. */
function retire(old: Key<unknown>, mark: string | null) {
  const cell = cellOf(old);
  const { sum, isTaken } = parseMark(mark);
  // Never at once, since this may be a render.
  old
    .ready()
    .then(() => isTaken && checksum(storedIn(cell)?.text ?? "") === sum && !pendingIn(cell) && old.remove());
}

/** Reads the key. Gives the steps that store its rows, if there is anything to adopt. */
export function* planAdoption<Row>(adoption: Adoption<Row>): Steps<Steps | undefined> {
  const { old, kind, name, markKey, clearedKey, onClash } = adoption;
  const cell = cellOf(old);
  const source = mediumOf(cell);
  if (source.inert) return undefined;
  const readMark = function* (): Steps<string | null> {
    return (yield* wait(source.get(markKey))) ?? null;
  };
  // Most pages find the key gone, and ask nothing else.
  if (old.status().state === "loading") yield* wait(old.ready(), () => {});
  if (old.status().state === "empty") return undefined;
  const cleared = (yield* wait(kind.driver.get(clearedKey))) ?? null;
  yield* wait(reread(cell), () => {});
  if (needsFlush(cell)) yield* wait(old.flush(), () => {});
  const mark = yield* readMark();
  const earlier = parseMark(mark);
  const { state, error } = old.status();
  if (state === "unreadable" || state === "newer") {
    if (mark) return undefined;
    throw error;
  }
  const array = old.get();
  const { text, revision = 0 } = storedIn(cell) ?? {};
  const sum = checksum(text ?? "");
  if (state === "empty" || array === null || earlier.sum === sum) {
    retire(old, mark);
    return undefined;
  }

  // After a clear, the same rows are new again.
  const sumOfRow = (row: Row) => sumOf(row, `${lastClear(cleared, `#${name}`)}`);
  const adopted = sumsOf(earlier.digest);
  const rows = [...rowsByKey(kind, array, old.name)].filter(
    ([, row]) => !adopted.size || !adopted.has(sumOfRow(row)),
  );
  const encode = encoderFor(kind, revision, !!mark);
  const entries = rows.map(([key, row], index): [string, string] => [key, encode(row, index)]);
  const sums = rows.map(([, row]) => sumOfRow(row));
  // Otherwise a row that is there is what an attempt that failed has left, perhaps edited since.
  const mayClash = !!mark || source !== kind.driver;
  let clashes = 0;
  const markFor = (found: (string | null)[]) => {
    const isClash = (ours: string, held?: string | null) =>
      mayClash && held && payloadOf(held) !== payloadOf(ours);
    const taken = sums.filter((_, index) => !isClash(entries[index]?.[1] as string, found[index]));
    clashes = sums.length - taken.length;
    return `${sum} ${clashes ? "kept" : "taken"} ${earlier.digest}${taken.join("")}`;
  };

  return (function* (): Steps {
    const next = yield* storeRows(kind.driver, {
      entries,
      markKey,
      clearedKey,
      mark,
      cleared,
      readMark,
      markFor,
    });
    // Something was cleared meanwhile, perhaps the key.
    if (!next) {
      refresh(cell, true);
      throw new StorageError(
        "UNAVAILABLE",
        `A clear came between the reading of "${old.name}" and its adoption`,
      );
    }
    yield* wait(source.set(markKey, next));
    if (clashes)
      onClash(
        new StorageError(
          "INVALID",
          `The key "${old.name}" stays, since other rows have ${clashes} of its ids`,
        ),
      );
    retire(old, next);
  })();
}
