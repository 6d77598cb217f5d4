// Reads rows from storage: all at first, and then those of which there is news. One read is under way at a time.
import type { Awaitable, Entries } from "../../core/driver.js";
import type { StorageError } from "../../core/errors.js";
import { readAll, readMany } from "../../core/format/bulk.js";
import { isPromise, run, type Steps, soon, wait } from "../../core/steps.js";
import { retry } from "../../core/store/host.js";
import type { Plan } from "./adopt.js";
import type { Held } from "./list.js";
import type { Rows } from "./rows.js";

/** With news of more rows than this, and of a good part of them all, a bulk read is quicker. */
const MANY = 200;

export interface Reader {
  /** The first read has yet to end, well or not. */
  readonly isLoading: boolean;
  /** Why the last read of all rows failed, or the adoption before it. */
  readonly failure: StorageError | undefined;
  /** The driver has answered with a promise. */
  readonly isAsync: boolean;
  /** Adopted rows that are on their way to storage. */
  readonly adopting: Awaitable<void>;
  /** Reads all rows, now if no read is under way. */
  readAll(): void;
  /** Reads one row soon, or all for `null`. */
  hear(name: string | null): void;
  /** Whatever read is under way no longer counts. */
  abandon(): void;
  /** Resolves when no read is under way or wanted. */
  idle(): Promise<void>;
}

/** An adoption is tried before each read of all rows, until it has succeeded. */
export function createReader<Row>(
  rows: Rows<Row>,
  planAdoption: (() => Steps<Plan | undefined>) | undefined,
  onChange: () => void,
): Reader {
  const { driver, prefix } = rows.kind;
  const wanted = new Set<string | null>();
  let underWay: PromiseLike<void> | undefined;
  let isReading = false;
  let isAbandoned = false;
  let mustAdopt = planAdoption;
  /** News of rows is no reason to try again: an adoption that fails makes news itself. */
  let mayAdopt = false;
  let hasFailed = false;

  function take(name: string, text: string | null, overtaken: Set<string>, decoded?: Held<Row>) {
    // The answer may be older than what the row's cell knows.
    if (overtaken.has(name)) wanted.add(name);
    else rows.take(name, text, decoded);
  }

  function* watching<T>(steps: Steps<T>): Steps<[T, Set<string>]> {
    const overtaken = new Set<string>();
    rows.overtaken = overtaken;
    try {
      return [yield* steps, overtaken];
    } finally {
      rows.overtaken = undefined;
    }
  }

  function* adoptIfDue(): Steps {
    if (!mustAdopt || !mayAdopt) return;
    mayAdopt = false;
    // Writes made meanwhile must find the adopted rows.
    const resume = rows.pause();
    let plan: Plan | undefined;
    try {
      plan = yield* mustAdopt();
      if (isAbandoned) return;
      reader.adopting = plan && run(plan.store);
      yield* wait(reader.adopting, () => {});
      mustAdopt = rows.host.refusal = rows.host.halfAdopted = undefined;
    } catch (cause) {
      rows.host.refusal = rows.host.report(cause, "UNAVAILABLE");
      if (plan) rows.host.halfAdopted = new Set(plan.keys);
    } finally {
      resume();
      if (!mustAdopt) retry([...rows.hub.unsaved]);
    }
  }

  function reportLate(late: StorageError) {
    reader.failure = rows.host.report(late, "TIMEOUT");
    reader.isLoading = false;
    onChange();
  }

  function* readEverything(): Steps {
    yield* adoptIfDue();
    if (isAbandoned) return;
    const unread: string[] = [];
    const early = new Map<string, Held<Row> | undefined>();
    const decode = (page: Entries) => {
      for (const [key, text] of page) early.set(key, rows.readPlainly(key.slice(prefix.length), text));
    };
    const onFailure = (key: string) => unread.push(key.slice(prefix.length));
    const isFirst = reader.isLoading;
    const [entries, overtaken] = yield* watching(
      readAll(driver, prefix, onFailure, isFirst ? decode : undefined, reportLate),
    );
    if (isAbandoned) return;
    const unseen = new Set(rows.hub.all().map(({ spec }) => spec.name));
    for (const { name } of rows.list.slots()) unseen.add(name);

    for (const [key, text] of entries) {
      const name = key.slice(prefix.length);
      if (unseen.size) unseen.delete(name);
      take(name, text, overtaken, early.get(key));
    }
    if (isFirst) rows.placeNewRowsLast();
    for (const name of unread) {
      unseen.delete(name);
      rows.readAgain(name);
    }
    for (const name of unseen) take(name, null, overtaken);
    rows.isComplete = true;
    reader.failure = rows.host.refusal;
    hasFailed = false;
  }

  function* readSome(names: string[]): Steps {
    const keys = names.map((name) => prefix + name);
    const [texts, overtaken] = yield* watching(readMany(driver, keys));
    if (!isAbandoned)
      for (const [index, name] of names.entries()) take(name, texts[index] ?? null, overtaken);
  }

  function* readWanted(): Steps {
    isReading = true;
    while (wanted.size) {
      while (rows.hub.clearing) yield* wait(rows.hub.clearing, () => {});
      const names = [...wanted] as string[];
      const isAll = wanted.has(null) || hasFailed || names.length > Math.max(MANY, rows.list.size / 10);
      wanted.clear();
      isAbandoned = false;
      try {
        yield* isAll ? readEverything() : readSome(names);
      } catch (cause) {
        reader.failure = rows.host.report(cause, "UNAVAILABLE");
        hasFailed = true;
        // A row that was missed is read by its cell before it is written.
        rows.isComplete = false;
      }
      if (!isAbandoned) reader.isLoading = false;
      onChange();
    }
    isReading = false;
  }

  function start() {
    if (isReading || !wanted.size) return;
    const done = run(readWanted());
    underWay = isPromise(done) ? done : undefined;
    reader.isAsync ||= !!underWay;
  }

  const reader = {
    isLoading: true,
    isAsync: false,
    adopting: undefined as Awaitable<void>,
    failure: undefined as StorageError | undefined,
    readAll() {
      mayAdopt = true;
      wanted.add(null);
      start();
    },
    hear(name: string | null) {
      if (!wanted.size) soon(start);
      wanted.add(name);
      // The medium may be back.
      mayAdopt ||= name === null && ["UNAVAILABLE", "TIMEOUT"].includes(rows.host.refusal?.code ?? "");
    },
    abandon() {
      isAbandoned = true;
    },
    async idle() {
      start();
      await underWay;
    },
  };
  return reader;
}
