// The writes to one key that are not committed yet. Nothing here changes what it is given.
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

/** An updater in the queue. Ids count up from 1 for each key, and a `set` or `remove` takes one too. */
export interface Update<T> {
  readonly id: number;
  readonly updater: Updater<T>;
  readonly part?: Part<T>;
}

/** Latest first, so that joining a long queue copies nothing. */
interface Chain<T> {
  readonly update: Update<T>;
  readonly earlier?: Chain<T>;
}

/** The operations up to `through` were made when `clear` was the last that this tab knew of. */
export interface Era {
  readonly through: number;
  readonly clear: Awaitable<number>;
  readonly earlier?: Era;
}

/** One that holds no write only tidies storage up. */
export interface Queue<T> {
  /** The id of the `set` or `remove` that it begins with. What is shown then does not depend on storage. */
  readonly replacement?: number;
  /** The id of its latest `remove`, which may delete a later release's data. */
  readonly removal?: number;
  readonly updates?: Chain<T>;
  /** When the value that results expires. */
  readonly expires?: number;
  /** The last clear that this tab knew of when the queue began, or was first written to after it had failed. */
  readonly clear?: Awaitable<number>;
  /** For what was queued before that. */
  readonly earlier?: Era;
}

export const hasWrites = <T>(queue: Queue<T> | undefined): boolean =>
  !!(queue?.replacement || queue?.updates);

/** In the order in which they were made. */
export function updatesOf<T>(queue: Queue<T> | undefined): Update<T>[] {
  const updates = [];
  for (let link = queue?.updates; link; link = link.earlier) updates.push(link.update);
  return updates.reverse();
}

const chained = <T>(updates: Update<T>[], start?: Chain<T>) =>
  updates.reduce((earlier: Chain<T> | undefined, update) => ({ update, earlier }), start);

export function withUpdate<T>(queue: Queue<T>, update: Update<T>): Queue<T> {
  const place = update.part?.place;
  const latest = [update];
  let link = queue.updates;
  // Any other updater may have read that part, so the search ends there.
  for (; place && link?.update.part?.place; link = link.earlier) {
    if (!link.update.part.place.startsWith(place)) latest.push(link.update);
  }
  return { ...queue, updates: chained(latest.reverse(), link) };
}

/** What is left once the operations that `isGone` picks have gone, or nothing if no write is. */
export function without<T>(
  queue: Queue<T> | undefined,
  isGone: (id: number) => boolean,
): Queue<T> | undefined {
  const unlessGone = (id?: number) => (id && !isGone(id) ? id : undefined);
  const replacement = unlessGone(queue?.replacement);
  const updates = queue?.updates && chained(updatesOf(queue).filter(({ id }) => !isGone(id)));
  if (!replacement && !updates) return undefined;
  return { ...queue, replacement, removal: unlessGone(queue?.removal), updates };
}
