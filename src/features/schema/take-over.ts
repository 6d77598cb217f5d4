// Lets an old entry stand in for a key's own until that is committed, and then retires it.
import type { Awaitable, Driver } from "../../core/driver.js";
import { readingBy } from "../../core/format/format.js";
import type { CellSpec } from "../../core/key/inside.js";
import { run, type Steps, wait } from "../../core/steps.js";

export interface OldEntry {
  oldKey: string;
  /** Default: the key's own driver. */
  oldDriver: Driver | undefined;
  keep: boolean | undefined;
  /** Where it is noted that the old entry has been taken. */
  markerKey: string;
  /** The old text as an entry of ours, or `undefined` if it holds nothing for this key. */
  toEntry(old: string): string | undefined;
  /** What the marker is to say of the old text, for as long as the key has a value. */
  markOf?(old: string): string;
}

export const BARE_MARK = "1";

export const isEntry = (text: string): boolean => text.startsWith('{"holdfast":');

export function takeOver<T>(
  spec: CellSpec<T>,
  { oldKey, oldDriver, keep, markerKey, toEntry, markOf }: OldEntry,
): Pick<CellSpec<T>, "driver" | "format"> {
  const { driver, storageKey, format } = spec;
  const source = oldDriver ?? driver;
  if (driver.inert || source.inert) return spec;
  /** The old text, while it stands in for the key's own entry. */
  let standIn: string | null = null;
  /** The old text that the key has read, until it is retired. */
  let taken: string | null = null;
  /** Old text that held nothing for this key, and so is not this key's to delete. */
  let spared: string | undefined;

  function* get(): Steps<string | null> {
    let own = (yield* wait(driver.get(storageKey))) ?? null;
    const isEmpty = own === null || (oldKey === storageKey && !isEntry(own));
    const mayAdopt = isEmpty && !(yield* wait(driver.get(markerKey)));
    standIn = mayAdopt ? ((yield* wait(source.get(oldKey))) ?? null) : null;
    // Another tab may have adopted it in place between those reads.
    if (isEmpty && own !== null && own !== standIn) {
      own = (yield* wait(driver.get(storageKey))) ?? null;
      if (own !== standIn || isEntry(own ?? "")) standIn = null;
    }
    taken = standIn ?? taken;
    return own ?? standIn;
  }

  const readOld = (old: string) => {
    const text = toEntry(old);
    if (text === undefined) {
      spared = old;
      return {};
    }
    const reading = format.read(text);
    const { ttl } = spec.options;
    const life = ttl && reading.value !== undefined ? Math.ceil(Date.now() + ttl) : undefined;
    // With the old revision, the new entry cannot be the very same text, and pass for stored already.
    return {
      value: reading.value,
      revision: reading.revision,
      expires: reading.expires ?? life,
      outdated: true,
    };
  };

  function* mark(old: string | null): Steps {
    try {
      if (markOf && old !== null) return yield* wait(driver.set(markerKey, markOf(old)));
    } catch {
      // There may be room for less.
    }
    yield* wait(driver.set(markerKey, BARE_MARK));
  }

  /** Another tab has adopted it too, and has dealt with a later text. */
  function* isMarkedSince(): Steps<boolean> {
    if (!markOf || taken === null) return false;
    const found = yield* wait(driver.get(markerKey));
    return !!found && found !== BARE_MARK && found !== markOf(taken);
  }

  /** The marker keeps an old entry that stays, or that an old tab writes again, from coming back. */
  function* retire(isRemoved: boolean): Steps {
    const old = (yield* wait(source.get(oldKey))) ?? null;
    if (old !== null && (isRemoved || !(yield* isMarkedSince()))) {
      try {
        if (old === taken && old !== spared && !keep) yield* wait(source.remove(oldKey));
      } finally {
        yield* mark(isRemoved ? null : taken);
      }
    } else if (isRemoved && markOf && (yield* wait(driver.get(markerKey)))) yield* mark(null);
    taken = null;
  }

  /** Runs a write that answers with what it stored, or `undefined` for nothing. */
  function* commit(write: Steps<string | null | undefined>): Steps {
    const stored = yield* write;
    if (stored === null) return yield* retire(true);
    try {
      if (stored !== undefined && taken !== null) yield* retire(false);
    } catch {
      // The new entry is committed and is read first. The next write tries again.
    }
  }

  // The cell watches the deadline of a write.
  const landed = (answer: Awaitable<void>) => wait(answer, () => {});

  function* set(text: string, expires?: number): Steps<string> {
    yield* landed(driver.set(storageKey, text, expires));
    return text;
  }

  function* remove(): Steps<null> {
    // A clear also removes keys that were never read.
    if (taken === null) yield* get();
    yield* landed(driver.remove(storageKey));
    return null;
  }

  function* transact(change: (text: string | null) => string | null): Steps<string | null | undefined> {
    let stored: string | null | undefined;
    const changeOwn = (own: string | null) => {
      const next = change(own ?? standIn);
      stored = next === (own ?? standIn) ? undefined : next;
      return stored === undefined ? own : stored;
    };
    yield* landed(driver.transact?.(storageKey, changeOwn));
    return stored;
  }

  return {
    format: readingBy(format, (text) => (text === standIn ? readOld(text) : format.read(text))),
    driver: {
      // With whatever tells the server helpers which medium this is.
      ...driver,
      lossless: driver.lossless,
      local: driver.local,
      // Looking again must not ask a source that answers later.
      "~exposed": driver["~exposed"] && source["~exposed"],
      watch: driver.watch?.bind(driver),
      fence: driver.fence?.bind(driver),
      swap: driver.swap?.bind(driver),
      get: () => run(get()),
      set: (_, text, expires) => run(commit(set(text, expires))),
      remove: () => run(commit(remove())),
      transact: driver.transact && ((_, change) => run(commit(transact(change)))),
    },
  };
}
