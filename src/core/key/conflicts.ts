// A conflict is a write that destroys something which its author never saw. The loser goes to a backup before the
// winner is stored, and then the app is told. See docs/conflicts.md.
import { toStorageError } from "../errors.js";
import type { Steps } from "../steps.js";
import { equal, inAnyOrder } from "../values/equal.js";
import { addConflict, type Cell, takeSettledConflicts } from "./cell.js";
import type { Operation } from "./operation.js";

/** Notes that a write destroys `lost`, or else what is stored. */
export function noteConflict<T>(cell: Cell<T>, path: string, lost?: unknown): void {
  const { base, spec } = cell;
  const loser = lost ?? base?.value;
  if (loser === undefined) return;
  // An outdated text may be in another library's bytes, which could not be restored.
  let text = lost === undefined && !base?.outdated ? base?.text : undefined;
  try {
    text ??= spec.format.write(loser as T, { revision: 1, expires: cell.expires }, { text: null });
  } catch {
    // It could never have been stored. The report says that it was not kept.
  }
  addConflict(cell, { path, text });
}

const differ = (a: unknown, b: unknown) => !equal(a, b, inAnyOrder);

/** For a `set` of the value or of a part of it, whose author saw `seen`: by default, the default. */
export function checkOverwrite<T>(
  cell: Cell<T>,
  operation: Operation<T>,
  seen = cell.spec.makeDefault(),
): void {
  const { overwrites = differ, after, path = "", discards } = operation;
  const stored = cell.base?.value;
  if (!discards && stored !== undefined && overwrites(seen, stored) && overwrites(after, stored))
    noteConflict(cell, path);
}

export const hasLosersToKeep = <T>({ conflicts }: Cell<T>): boolean =>
  conflicts.some(({ isKept }) => isKept === undefined);

/** Before a write: backs up what it would destroy unseen, be that the losers or text that could not be read. */
export function* backUpUnseen<T>(cell: Cell<T>, backUp: (text: string) => Steps): Steps {
  const { text, error } = cell.base ?? {};
  const deletesNewer = error?.code === "NEWER" && cell.pending[0]?.removes;
  if (error && !deletesNewer) yield* backUp(text as string);
  // More may be found while a backup is on its way.
  for (const conflict of cell.conflicts) {
    try {
      if (conflict.text && conflict.isKept === undefined) yield* backUp(conflict.text);
      conflict.isKept ??= !!conflict.text;
    } catch (cause) {
      // Where there is no room, as in a cookie, the write goes ahead, and the report says so.
      if (!/QUOTA|TOO_LARGE/.test(toStorageError(cause, "UNAVAILABLE", "").code)) throw cause;
      conflict.isKept = false;
    }
  }
}

/**
 * After a write: tells of its conflicts, as one. Without any, a write that `hasDiscarded` the value takes the losers
 * of earlier conflicts with it, since they may hold a token.
 */
export function* settleConflicts<T>(cell: Cell<T>, hasDiscarded: boolean, removeLosers: () => Steps): Steps {
  const settled = takeSettledConflicts(cell);
  if (settled[0]) {
    const loser = settled.every(({ isKept }) => isKept) ? "is in a backup" : "could not be backed up";
    const message = `A write met a stored value that it had not seen, at value${settled[0].path}. The loser ${loser}`;
    cell.notify(cell.report(`${message}. To build on what is stored, use an updater`, "CONFLICT"));
  } else if (hasDiscarded) {
    try {
      yield* removeLosers();
    } catch (cause) {
      cell.report(cause, "UNAVAILABLE");
    }
  }
}
