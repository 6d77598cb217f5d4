// How the difference between two snapshots of a draft becomes an operation of its key.
import type { Cell, Operation, Traits, Updater } from "../../core/key/inside.js";
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { rebase } from "../../core/values/rebase.js";
import { share } from "../../core/values/share.js";

interface Edit<T> {
  before: T;
  readonly after: T;
}

const editOf = (operation: Operation<unknown> | undefined) => (operation as { edit?: Edit<unknown> })?.edit;

/** A copy of `after`, made of the parts of `current` wherever it has kept those of `before`. Those two are equal. */
export function carryOver<T>(before: unknown, after: T, current: unknown): T {
  if (!isObject(after)) return after;
  if (before === after) return current as T;
  if (isPlainArray(before) && isPlainArray(after) && isPlainArray(current)) {
    let places: Map<unknown, number> | undefined;
    return after.map((part, index) => {
      if (!isObject(part) || part === before[index]) return carryOver(before[index], part, current[index]);
      places ??= new Map(before.map((each, place) => [each, place]));
      const place = places.get(part) ?? index;
      return carryOver(before[place], part, current[place]);
    }) as T;
  }
  if (!isPlainObject(before) || !isPlainObject(after) || !isPlainObject(current)) return deepCopy(after);
  // Once "__proto__" is an own property, as spreading makes it, assigning to it is safe.
  const level: Record<string, unknown> = { ...after };
  for (const name of Object.keys(level)) level[name] = carryOver(before[name], level[name], current[name]);
  return level as T;
}

/** Whether `later` goes on from where `earlier` ended, and storage will get both or neither. */
function canJoin({ io }: Cell<unknown>, earlier: Operation<unknown>, later: Operation<unknown>) {
  const isRun = isObject(editOf(earlier)?.after) && editOf(earlier)?.after === editOf(later)?.before;
  const isAfterClear = typeof later.clearedAt === "number" && (earlier.clearedAt as number) < later.clearedAt;
  return (
    isRun && earlier.isFromDefault === later.isFromDefault && earlier.id !== io.sent?.through && !isAfterClear
  );
}

/** Makes one operation of each run of edits, so that the queue does not grow with each keystroke. */
function joinRuns(cell: Cell<unknown>, pending: Operation<unknown>[]) {
  // A write may be on its way, or a link may have handed them to another key.
  if ((cell.io.job && cell.base) || cell.interceptor) return pending;
  return pending.filter((earlier, index) => {
    const later = pending[index + 1];
    if (!later || !canJoin(cell, earlier, later)) return true;
    (editOf(later) as Edit<unknown>).before = editOf(earlier)?.before;
    return false;
  });
}

/** `shortcut` gives the result where it knows that the key still holds `before`. Otherwise the edit is merged. */
export function editing<T>(
  cell: Cell<unknown> | undefined,
  edit: Edit<T>,
  shortcut: (current: T, before: T) => T | undefined,
): (current: T) => T {
  const updater: Updater<T> = (current, rebasing) => {
    const { before, after } = edit;
    return (
      shortcut(current, before) ??
      share(current, rebase({ before, after: deepCopy(after) }, current, rebasing))
    );
  };
  function prune(this: Operation<unknown>, pending: Operation<unknown>[]) {
    return cell ? joinRuns(cell, [...pending, this]).slice(0, -1) : pending;
  }
  updater["~traits"] = { isPure: true, edit, prune } as Traits<T>;
  return updater as (current: T) => T;
}
