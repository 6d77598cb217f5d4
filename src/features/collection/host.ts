// The hub of a collection's cells. It is a namespace of its own, which obeys its store's clears.
import type { Awaitable } from "../../core/driver.js";
import { callSafely, type ErrorCode, loggingOnce, StorageError, toStorageError } from "../../core/errors.js";
import { rowsRoot } from "../../core/format/namespace.js";
import type { Cell } from "../../core/key/inside.js";
import { isPromise, soon } from "../../core/steps.js";
import { keepingBackups } from "../../core/store/backups.js";
import { clearedAt, markerKey, readingMarker } from "../../core/store/host.js";
import { createHub, type Hub } from "../../core/store/hub.js";
import { rebaseFully, type StoreInside } from "../../core/store/store.js";
import { rowCommitters } from "./committers.js";

export interface RowHost {
  readonly hub: Hub;
  /** Why a key has not been adopted yet. reader.ts writes it. */
  refusal?: StorageError;
  /** The storage keys of its rows, if some may have been stored. Likewise. */
  halfAdopted?: Set<string>;
  /** Throws if the row must wait for the adoption. `isAbsent`: it is neither stored nor to be. */
  checkAdopted(storageKey: string, isAbsent: boolean): void;
  /** The collection may have been cleared. */
  forgetClear(): void;
  /** Tells of trouble that is no single row's. */
  report(cause: unknown, fallback: ErrorCode): StorageError;
}

export function createRowHost(
  store: StoreInside,
  name: string,
  onChange: (cell: Cell<unknown>) => void,
): RowHost {
  const { driver } = store.hub;
  const root = rowsRoot(store.root, name);
  const marker = markerKey(store.root);
  const lastClear = readingMarker();

  // The rows that ask at one moment share a read. A transaction that checks for itself needs none until there is
  // news: a clear of which this tab has yet to hear beats a write that was made to the rows before it.
  let known: { answer: Awaitable<number>; during: unknown } | undefined;
  const forgetClear = () => (known = undefined);
  const askForClear = () => {
    if (known && known.during === hub.clearing) return known.answer;
    const answer = clearedAt(driver, marker, `#${name}`, lastClear, hub.clearing);
    if (!isPromise(answer)) return answer;
    known = { answer, during: hub.clearing };
    soon(forgetClear);
    return answer;
  };
  const learnClear = (text: string | null) => {
    const answer = lastClear(text, `#${name}`);
    // A transaction that ends during a clear has read the marker from before it.
    if (typeof BroadcastChannel === "function" && !hub.clearing) known = { answer, during: undefined };
    return answer;
  };
  const onError = store.hub.onError ?? loggingOnce();

  // It gets no news, which the collection hears for rows with a cell and without.
  const hub: Hub = createHub(store.connection, {
    createCommitter: rowCommitters(driver, root, { markerKey: marker, lastClear: learnClear }),
    rebase: rebaseFully,
    openedAt: store.hub.openedAt,
    // Many rows may be removed at once, so each costs one read.
    ...keepingBackups(driver, root, 1),
    toError: (cause, fallback, row) => toStorageError(cause, fallback, `${name}[${row}]`),
    onError,
    onChange,
    clearedAt: askForClear,
  });

  const host: RowHost = {
    hub,
    forgetClear,
    // A change of a row that has yet to be adopted would come to nothing, and the next try would undo that of one that has.
    checkAdopted(storageKey, isAbsent) {
      if (!host.refusal || !(isAbsent || host.halfAdopted?.has(storageKey))) return;
      const { code, cause } = host.refusal;
      throw new StorageError(code, Object(cause).message ?? String(cause), { cause });
    },
    report(cause, fallback) {
      const error = toStorageError(cause, fallback, name);
      soon(() => callSafely(() => onError(error)));
      return error;
    },
  };
  return host;
}
