// Stores the rows of an adoption where there are none. Another tab may be doing the same, and may have finished.
import { type Driver, type TransactAll, transactAllOf } from "../../core/driver.js";
import { run, type Steps, wait, waitForEach } from "../../core/steps.js";

export interface Task {
  entries: [key: string, text: string][];
  markKey: string;
  clearedKey: string;
  /** What those two held in the rows' medium before the key was read. */
  before: (string | null)[];
  /** The mark in the key's medium, and whether one is of the entry that is being adopted. */
  mark: string | null;
  isOfThisEntry(mark: string): boolean;
  readMark(): Steps<string | null>;
  /** The mark for an adoption that has found these texts in the rows' places. */
  markFor(found: (string | null)[]): string;
}

/** Each gives what the mark is to hold, which may be another tab's, or nothing if there has been a clear. */
type Stored = Steps<string | undefined>;

/** A second mark goes with the rows, so that no slower tab can bring a removed one back. */
function* atOnce(
  transactAll: TransactAll,
  { entries, markKey, clearedKey, before: [mark, cleared], isOfThisEntry, markFor }: Task,
): Stored {
  let adopted: string | undefined;
  const change = (texts: (string | null)[]) => {
    const [markNow, clearedNow = null, ...found] = texts;
    const isOvertaken = markNow && (markNow !== mark || isOfThisEntry(markNow));
    adopted = isOvertaken ? markNow : clearedNow === cleared ? markFor(found) : undefined;
    if (isOvertaken || !adopted) return texts;
    return [adopted, clearedNow, ...entries.map(([, text], index) => found[index] ?? text)];
  };
  yield* wait(transactAll([markKey, clearedKey, ...entries.map(([key]) => key)], change), () => {});
  return adopted;
}

/** Gives what stood there. A tab marks its adoption before it removes any row, so the mark is read after the row. */
function* add(driver: Driver, [key, text]: Task["entries"][number], task: Task): Steps<string | null> {
  for (;;) {
    const found = (yield* wait(driver.get(key))) ?? null;
    if (found !== null || (yield* task.readMark()) !== task.mark) return found;
    let calls = 0;
    // After a conflict, a row that is absent may have been there meanwhile.
    const change = (held: string | null) => (++calls > 1 ? held : (held ?? text));
    yield* wait(driver.transact ? driver.transact(key, change) : driver.set(key, text));
    if (calls <= 1) return null;
  }
}

/** No row is ever taken back, since another tab may be counting on it. */
function* oneByOne(driver: Driver, task: Task): Stored {
  const { entries, markKey, clearedKey } = task;
  if (((yield* wait(driver.get(clearedKey))) ?? null) !== task.before[1]) return undefined;
  if (driver.capacity) {
    // Half of the rows would only fill the disk.
    const missing = entries.filter(([key]) => driver.get(key) === null);
    yield* wait(driver.set(`${markKey}#room`, missing.flat().join("") + task.markFor([])));
    yield* wait(driver.remove(`${markKey}#room`));
  }
  const found = yield* waitForEach(entries, (entry) => run(add(driver, entry, task)));
  const mark = yield* task.readMark();
  return mark === task.mark ? task.markFor(found) : (mark ?? undefined);
}

export function storeRows(driver: Driver, task: Task): Stored {
  const transactAll = transactAllOf(driver);
  return transactAll ? atOnce(transactAll, task) : oneByOne(driver, task);
}
