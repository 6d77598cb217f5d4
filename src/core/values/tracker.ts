// Finds changes made in place, by remembering what each object held when it was last looked at.
import { contentsOf, isObject, MAX_DEPTH, refill } from "./contents.js";
import { hasContents } from "./share.js";

interface Trace {
  contents: unknown[];
  /** The id of the updater that brought the object into the value, or 0. */
  bringer: number;
}

export interface Tracker {
  /** Remembers the objects that are new in `value`. Parts that stand where they did in `previous` cost nothing. */
  note(value: unknown, previous: unknown, bringer: number): void;
  /** Looks through all of `value`. Returns whether any part has changed since the last look. */
  findEdits(value: unknown, bringer: number): boolean;
  /**
   * Puts back what updaters after the id `settled` have brought in, as it was when they did. They may hold those
   * objects still, and would bring in a later updater's change along with them when they run again. Returns
   * whether it may have changed anything.
   */
  restore(settled: number): boolean;
  /** No updater is left that could run again. */
  forget(): void;
  /** Whether it has met an instance of a class, in which it cannot look. */
  hasBlindSpots(): boolean;
}

export function createTracker(): Tracker {
  const traces = new WeakMap<object, Trace>();
  const originals = new Map<object, Trace>();
  let hasBlindSpots = false;

  const trace = (part: object, bringer: number) => {
    const contents = contentsOf(part);
    if (contents) traces.set(part, { contents, bringer });
    else hasBlindSpots = true;
    return contents ?? [];
  };

  const note = (value: unknown, previous: unknown, bringer: number, depth = 0) => {
    if (value === previous || !isObject(value) || depth > MAX_DEPTH || traces.has(value)) return;
    const before = traces.get(previous as object)?.contents;
    trace(value, bringer).forEach((part, index) => {
      note(part, before?.[index], bringer, depth + 1);
    });
  };

  return {
    note,
    findEdits(value, bringer) {
      let isEdited = false;
      const reached = new Set(isObject(value) ? [value] : []);
      for (const part of reached) {
        const known = traces.get(part);
        let contents = known?.contents ?? trace(part, bringer);
        if (known && !hasContents(part, contents)) {
          isEdited = true;
          if (known.bringer && !originals.has(part)) originals.set(part, known);
          contents = trace(part, known.bringer);
        }
        for (const inner of contents) if (isObject(inner)) reached.add(inner);
      }
      return isEdited;
    },
    restore(settled) {
      for (const [part, original] of originals) {
        if (original.bringer <= settled) continue;
        refill(part, original.contents);
        traces.set(part, original);
      }
      const hasRestored = originals.size > 0;
      originals.clear();
      return hasRestored;
    },
    forget: () => originals.clear(),
    hasBlindSpots: () => hasBlindSpots,
  };
}
