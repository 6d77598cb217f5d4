// An edit is the difference between two values. It is made again on a third, which somebody else may have changed.
// The rules are in docs/conflicts.md.
import { type Children, containerKind, type Kind, pairChildren } from "./children.js";
import { idOf, isObject } from "./contents.js";
import { equal, inAnyOrder } from "./equal.js";
import { mergeLists } from "./merge-lists.js";

/** What an operation knows about itself while it is rebased. */
export interface Rebasing {
  /** It was made on the default, whose ids name nothing that is stored. */
  readonly isFromDefault?: boolean;
  /** The value is the whole state of an app, which is no row even if it has an `id`. */
  readonly isState?: boolean;
  /** It was a function that can no longer be run. If both sides made a leaf the same, each may have added to it. */
  readonly mayCount?: boolean;
  /** The value that it made when it last ran, if that was a change. */
  readonly made?: unknown;
  /** Hears of each conflict. `lost` is our value, if that has lost. Unset where conflicts are settled quietly. */
  onConflict?(path: string, lost?: unknown): void;
}

const areOthers = (a: unknown, b: unknown) => a !== undefined && b !== undefined && a !== b;

/** `current`, with the edit that turned `before` into `after`. It changes none of them, and may hold their parts. */
export function merge<T>(before: T, after: T, current: T, rebasing: Rebasing = {}): T {
  const { isFromDefault, isState, mayCount, onConflict } = rebasing;
  /** The parts of `after` that are being merged, so that a cycle ends. */
  const open = new Set<unknown>();

  /** Our part takes the place of theirs. That is a conflict if it destroys a change of theirs. */
  function overwrite(earlier: unknown, ours: unknown, theirs: unknown, path: string) {
    if (onConflict && !equal(earlier, theirs, inAnyOrder) && (mayCount || !equal(ours, theirs, inAnyOrder)))
      onConflict(path);
    return ours;
  }

  /** A part that a side lacks is `undefined`. */
  function mergePart(earlier: unknown, ours: unknown, theirs: unknown, path: string): unknown {
    if (equal(earlier, ours)) return theirs;
    if (open.has(ours) || equal(earlier, theirs)) return ours;
    const kind = containerKind(ours);
    const isRow = path || !isState;
    const earlierId = isRow && !isFromDefault ? idOf(earlier) : undefined;
    const ourId = idOf(ours) === idOf(earlier) ? earlierId : isRow ? idOf(ours) : undefined;
    const isEdit = kind && kind === containerKind(earlier) && !areOthers(earlierId, ourId);
    const isAlike = kind && kind === containerKind(theirs);

    // They have removed what we have edited, or put another row in its place.
    const isReplaced = earlierId !== undefined && (!isAlike || areOthers(earlierId, idOf(theirs)));
    const isRemoved = theirs === undefined || (theirs === null && !isFromDefault);
    if (isEdit && (isRemoved || isReplaced)) {
      if (!equal(earlier, ours, inAnyOrder)) onConflict?.(path, after);
      return theirs;
    }
    const haveBothAdded = !isObject(earlier);
    if (!isAlike || !(isEdit || haveBothAdded) || areOthers(ourId, idOf(theirs)))
      return overwrite(earlier, ours, theirs, path);
    open.add(ours);
    const merged = mergeChildren(kind, [earlier, ours, theirs], path);
    open.delete(ours);
    return merged;
  }

  /** A part that only the default has was never stored, so nobody has removed it. */
  function mergeNamed(earlier: unknown, ours: unknown, theirs: unknown, path: string) {
    if (isFromDefault && theirs === undefined) return equal(earlier, ours) ? theirs : ours;
    return mergePart(earlier, ours, theirs, path);
  }

  function mergeChildren(kind: Kind, values: unknown[], path: string) {
    const { sides, isByName, build, stepTo } = pairChildren(kind, values);
    const [earlier, ours, theirs] = sides as [Children, Children, Children];
    const mergeRow = (label: string, was: unknown, our: unknown, their: unknown) => {
      const rowPath = path + stepTo(label, was ?? our);
      // Two rows that were added under one id are two things, and a mix of them would be neither.
      return (earlier.has(label) ? mergePart : overwrite)(was, our, their, rowPath);
    };
    if (!isByName) return build(mergeLists([earlier, ours, theirs], mergeRow));

    const merged: Children = new Map();
    for (const name of new Set([...theirs.keys(), ...ours.keys()])) {
      const part = mergeNamed(
        earlier.get(name),
        ours.get(name),
        theirs.get(name),
        path + stepTo(name, undefined),
      );
      const isRemoved = earlier.has(name) && !(ours.has(name) && theirs.has(name));
      if (part !== undefined || !isRemoved) merged.set(name, part);
    }
    return build(merged);
  }

  return mergeNamed(before, after, current, "") as T;
}
