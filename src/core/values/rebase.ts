// Makes a change again, on a value that it was not made on. The rules are in docs/conflicts.md.
import { type Children, containerKind, pairChildren } from "./children.js";
import { equal, inAnyOrder } from "./equal.js";
import { merge, type Rebasing } from "./merge.js";

export interface Change<T> {
  /** What its author saw, and what they made. */
  before: T;
  after: T;
  /** Their function, if they gave one. It may read an input or the clock, or make an id. */
  run?(value: T): T;
}

/** One part of the value in three runs: `before` gave `after` at first and `again` now, and `current` gave `replayed`. */
type Runs<T> = [before: T, after: T, again: T, current: T, replayed: T];

const same = (a: unknown, b: unknown) => equal(a, b, inAnyOrder);

const labelsIn = (parts: Children, earlier: Children, wereThere: boolean) =>
  [...parts.keys()].filter((label) => earlier.has(label) === wereThere);

interface Context {
  rebasing: Rebasing;
  /** The first result of the whole change. */
  whole: unknown;
  /** For each part of the replay that has given way, what was kept. An id must be the same wherever it stands. */
  firstOf: Map<unknown, unknown>;
}

/** `replayed`, with the first result in the parts where the function does not repeat itself. */
function keepFirst(runs: Runs<unknown>, path: string, context: Context): unknown {
  const { rebasing, whole, firstOf } = context;
  const [before, after, again, current, replayed] = runs;
  if (same(after, again)) return replayed;
  const asEdit = () =>
    merge(before, after, current, {
      isFromDefault: rebasing.isFromDefault,
      isState: rebasing.isState && !path,
      onConflict: (inner, lost) => rebasing.onConflict?.(path + inner, lost && whole),
    });

  const kind = containerKind(after);
  if (!kind || kind !== containerKind(again) || kind !== containerKind(replayed)) {
    if (same(before, current) || same(again, replayed)) firstOf.set(replayed, after);
    if (firstOf.has(replayed) && firstOf.get(replayed) === after) return after;
    // The function does nothing any more, as `text + input.value` with the input emptied since.
    const isSpent = same(again, before) && same(replayed, current);
    // Otherwise it builds on what is stored, as `total + elapsed()` and `id ?? randomId()` do.
    return isSpent ? asEdit() : replayed;
  }

  const { sides, isByName, build, stepTo } = pairChildren(kind, runs);
  const [was, first, second, now, result] = sides as Runs<Children>;
  const [added, addedAgain, addedNow] = [
    labelsIn(first, was, false),
    labelsIn(second, was, false),
    labelsIn(result, now, false),
  ];
  const haveOneShape =
    added.length === addedAgain.length && same(labelsIn(first, was, true), labelsIn(second, was, true));
  if (!haveOneShape && !isByName) return asEdit();

  // What each run has added goes together by its order, whatever id or name it was given.
  const places = new Map(haveOneShape ? addedAgain.map((label, index) => [label, index]) : []);
  const goByOrder = haveOneShape && addedNow.length === added.length;
  const placesNow = new Map(addedNow.map((label, index) => [label, goByOrder ? index : places.get(label)]));
  const kept: Children = new Map();
  for (const label of new Set([...result.keys(), ...(haveOneShape ? [] : first.keys())])) {
    const place = placesNow.get(label) ?? -1;
    const [firstLabel = label, secondLabel = label] = [added[place], addedAgain[place]];
    const parts: Runs<unknown> = [
      was.get(firstLabel),
      first.get(firstLabel),
      second.get(secondLabel),
      now.get(label),
      result.get(label),
    ];
    // In a list, an element that is equal to one that we have added is still theirs.
    const isTheirs = !isByName && place < 0 && !was.has(label);
    const part = isTheirs ? parts[4] : keepFirst(parts, path + stepTo(label, parts[4]), context);
    if (part === undefined && parts[4] !== undefined) continue;
    kept.set(isByName && firstLabel !== secondLabel ? firstLabel : label, part);
  }
  const built = build(kept);
  // A later updater may look for a new row by its identity.
  return equal(built, after) ? after : built;
}

/**
 * What becomes of `current` by the change. A function is replayed on it, unless the caller has done that already.
 * Without one, the change is merged as an edit.
 */
export function rebase<T>(
  { before, after, run }: Change<T>,
  current: T,
  rebasing: Rebasing = {},
  replay = (): T | undefined => run?.(current),
): T {
  if (!run) return merge(before, after, current, rebasing);
  const replayed = replay() as T;
  if (same(replayed, after)) return replayed;
  let again: T;
  try {
    // In this order, a clock that shows the same in the first run and the last has done so in between.
    again = run(before);
  } catch {
    return replayed;
  }
  const runs: Runs<unknown> = [before, after, again, current, replayed];
  const context = { rebasing, whole: after, firstOf: new Map() };
  const kept = keepFirst(runs, "", context);
  // Again, for `selected: id` that stands before the row with that id.
  return (context.firstOf.size ? keepFirst(runs, "", context) : kept) as T;
}
