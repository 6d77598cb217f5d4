// A write that is not committed yet.
import type { Awaitable } from "../driver.js";

/** The part of the value that an updater overwrites, as a field's `set` does. */
export interface Part<T> {
  /** Whether two values differ in this part. */
  differs(a: T | undefined, b: T | undefined): boolean;
  /**
   * Its place, where it was there already: it begins with the place of each part that holds it. Such a write
   * makes the earlier ones within that place needless.
   */
  place?: string;
}

export interface Updater<T> {
  (current: T): T | undefined;
  "~part"?: Part<T>;
}

export interface Operation<T> {
  /** Counts up from 1 for each key. */
  readonly id: number;
  /** Without one, the operation replaces the value with `after`. */
  readonly updater?: Updater<T>;
  readonly after?: T;
  readonly part?: Part<T>;
  /** It is a `remove`, which may delete a later release's data. */
  readonly removes?: boolean;
  /** When the value that results expires. */
  readonly expires?: number;
  /** The last clear that this tab knew of when the operation was made. */
  readonly clear?: Awaitable<number>;
}

/** Whether the value that results does not depend on storage. */
export const replaces = <T>([first]: Operation<T>[]): boolean => !!first && !first.updater;

/** Adds `operation`, and takes out the earlier ones that it makes needless. */
export function append<T>(pending: Operation<T>[], operation: Operation<T>): Operation<T>[] {
  if (!operation.updater)
    return pending[0]?.removes && !operation.removes ? [pending[0], operation] : [operation];
  const place = operation.part?.place;
  // Any other updater may have read that part, so the search ends there.
  for (let index = pending.length - 1; place && pending[index]?.part?.place; index--) {
    if (pending[index]?.part?.place?.startsWith(place)) pending.splice(index, 1);
  }
  pending.push(operation);
  return pending;
}
