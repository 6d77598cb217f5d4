// What other layers may learn of a cell, and tell it.
import { demand } from "../demand.js";
import type { Driver } from "../driver.js";
import type { StorageError } from "../errors.js";
import type { Held } from "../format/format.js";
import type { Key, Stored } from "../stored.js";
import { apply, type Cell, publish, report } from "./cell.js";
import { expireIfDue } from "./expiry.js";
import type { CellKey } from "./key.js";
import { replaces } from "./operation.js";
import { expiryOf, isAhead, isUnsettled } from "./state.js";
import { lostTrack } from "./transitions.js";

/** The cell behind a key, which a field or an object of the user's making has not. */
export const findCell = <T>(stored: Stored<T>): Cell<T> | undefined =>
  (stored as Partial<CellKey<T>> | undefined)?.["~cell"]?.();

export function cellOf<T>(key: Key<T>): Cell<T> {
  const cell = findCell(key);
  demand(cell, "a key made by store.key()");
  return cell as Cell<T>;
}

/** What storage is known to hold, if a read has succeeded. It is the same object until that changes. */
export const storedIn = <T>({ state }: Cell<T>): Readonly<Held & { error?: StorageError }> | undefined =>
  state.base;

/** The highest revision that the cell has seen. */
export const revisionOf = <T>({ state }: Cell<T>): number => state.seen;

export interface Pending<T> {
  /** Unset for a removal. */
  value: T | undefined;
  expires: number | undefined;
  /** It depends on a stored value that has yet to load. */
  isProvisional: boolean;
  hasFailed: boolean;
}

/** What the cell shows and storage lacks, if anything. */
export function pendingIn<T>({ state, view }: Cell<T>): Pending<T> | undefined {
  if (!isAhead(state)) return undefined;
  const isProvisional = !state.base && !replaces(state.pending);
  return { value: view.value, expires: expiryOf(state), isProvisional, hasFailed: !!state.failure };
}

/** The id of the latest operation, if it is a `set` or `remove` that is still queued, or with `ofParts` a field's. */
export function lastOverwrite<T>({ state }: Cell<T>, ofParts: boolean): number | undefined {
  const latest = state.pending.at(-1);
  return !latest?.updater || (ofParts && latest.part) ? latest?.id : undefined;
}

/** Whether a `flush()` would have anything to wait for or to tell. */
export const needsFlush = <T>({ state }: Cell<T>): boolean => isUnsettled(state);

export const mediumOf = <T>({ host, spec }: Cell<T>): Driver => host.driver ?? spec.driver;

export const hasFailed = <T>({ state }: Cell<T>): boolean => !!state.failure;

/** Tells `onError` of trouble that leaves the key's status as it is. */
export function warn<T>(cell: Cell<T>, error: StorageError): void {
  report(cell, error, error.code);
  publish(cell);
}

/** Changes to storage may have gone unheard. */
export const loseTrack = <T>(cell: Cell<T>): void => apply(cell, lostTrack);

/** Brings the listeners up to date, with an expiry too. */
export function notify<T>(cell: Cell<T>): void {
  expireIfDue(cell);
  publish(cell);
}
