// A library's `version` and `migrate`. Unlike our own steps, theirs may answer later.
import type { Awaitable, Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { readingBy } from "../../core/format/format.js";
import type { Schema } from "../../core/format/schema.js";
import type { CellSpec } from "../../core/key/inside.js";
import { isPromise } from "../../core/steps.js";
import { convert } from "../../drivers/shared/convert.js";

interface Versions {
  /** The version of a state that names none. It is version 1 in an entry of ours. */
  first: number;
  version: number;
  migrate(state: unknown, from: number): Awaitable<unknown>;
}

export interface History extends Versions {
  /** `copy` gives a value that nobody else holds. */
  createUpgrader(copy: (value: unknown) => unknown, schema: Schema<unknown> | undefined): Upgrader;
}

type Outcome = { state?: unknown; cause?: unknown };
type Medium = Pick<CellSpec<unknown>, "driver" | "format">;

export interface Upgrader {
  readonly current: number;
  /** `schema`, with the current version as an entry of ours counts it. */
  readonly schema: Schema<unknown>;
  /** The state of the text that is being read, as of the current version. */
  upgrade(state: unknown, from: number): unknown;
  /** Has a read wait for the migration of the text that it found. */
  wrap(medium: Medium): Medium;
}

const ANYTHING: Schema<unknown> = {
  "~standard": { version: 1, vendor: "holdfast", validate: (value) => ({ value }) },
};

/** An entry's version is a whole number. For one such as 3.1 it is rounded up, and the exact one stands before it. */
const VERSION = /^({"holdfast":.*?)(?:"exact":([^,]+),)?("version":(\d+))/;

/** Only the libraries that have versions import this, and the others carry none of it. */
export const historyOf = (versions: Versions): History => ({
  ...versions,
  createUpgrader: (copy, schema) => createUpgrader(versions, copy, schema),
});

function createUpgrader(
  { first, version: current, migrate }: Versions,
  copy: (value: unknown) => unknown,
  schema = ANYTHING,
): Upgrader {
  const version = Math.ceil(current) - first + 1;
  let reading: string | undefined;
  /** A text is migrated once, however often it is read. */
  let last: { text: string | undefined; outcome?: Outcome; done?: PromiseLike<unknown> } | undefined;
  /** The latest text that has been looked at for a migration to wait for. */
  let prepared: string | null = null;

  function start(state: unknown, from: number) {
    const attempt: NonNullable<typeof last> = { text: reading };
    const end = (outcome: Outcome) => Object.assign(attempt, { outcome });
    try {
      const answer = migrate(state, from);
      if (!isPromise(answer)) return end({ state: answer });
      attempt.done = answer.then(
        (migrated) => end({ state: migrated }),
        (cause) => end({ cause }),
      );
    } catch (cause) {
      end({ cause });
    }
    return attempt;
  }

  function upgrade(state: unknown, from: number) {
    if (from === current) return state;
    if (from > current) throw new StorageError("NEWER", "A later release stored this. Reload to update");
    if (!last || last.text !== reading) last = start(state, from);
    const { state: migrated, cause = "It gave no state" } = last.outcome ?? {};
    if (migrated !== undefined) return copy(migrated);
    throw new StorageError("MIGRATION_FAILED", `From version ${from}: ${cause}`, { cause });
  }

  /** The library's version of the entry that is being read. */
  function versionOfEntry(ours: number) {
    const exact = reading?.match(VERSION)?.[2];
    return exact ? Number(exact) : ours === version ? current : ours + first - 1;
  }

  function wrap({ driver, format }: Medium): Medium {
    const read = (text: string) => {
      reading = text;
      return format.read(text);
    };
    /** Starts the migration that `text` needs. Gives what to wait for, if anything. */
    const prepare = (text: string | null) => {
      try {
        if (text !== null && text !== prepared && current > first) read(text);
      } catch {
        // The key's own read reports it.
      }
      prepared = text;
      return last?.text === text && !last.outcome ? last.done : undefined;
    };
    const get = (key: string) => convert(driver.get(key), (text) => convert(prepare(text), () => text));
    // A transaction cannot wait. Left as it is, the key reads again first.
    const transact: Driver["transact"] = (key, change) =>
      driver.transact?.(key, (text) => (prepare(text) ? text : change(text)));
    const exact = Number.isInteger(current) ? "" : `"exact":${current},`;
    const write: typeof format.write = (...what) => {
      const text = format.write(...what);
      const needsMark = exact || text.match(VERSION)?.[2];
      prepared = needsMark ? text.replace(VERSION, `$1${exact}$3`) : text;
      return prepared;
    };
    const waiting = { get, transact: driver.transact && transact };
    return {
      format: { ...readingBy(format, read), write },
      // Not a copy, since it may have getters.
      driver: driver.inert ? driver : Object.assign(Object.create(driver), waiting),
    };
  }

  const up = (state: unknown, ours: number) => upgrade(state, versionOfEntry(ours));
  const migrations = { version, written: version, up, down: (state: unknown) => state };
  return {
    current,
    schema: { "~standard": schema["~standard"], "~migrations": migrations } as Schema<unknown>,
    upgrade,
    wrap,
  };
}
