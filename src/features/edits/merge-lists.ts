import { equal, inAnyOrder } from "../../core/values/equal.js";
import { idOf } from "../../core/values/share.js";
import { isChangedInPlace, labelsOf } from "./rows.js";

export type Merge = (before: unknown, after: unknown, current: unknown) => unknown;

/** A list's elements by their labels, in order. */
type Labelled = Map<string, unknown>;

/** What we added, by the label of the element that it stands in front of. What follows them all is under "". */
function additions(ours: Labelled, isAdded: (label: string) => boolean, isKept: (label: string) => boolean) {
  const runs = new Map<string, unknown[]>();
  let run: unknown[] = [];
  for (const [label, element] of ours) {
    if (isAdded(label)) run.push(element);
    else if (isKept(label)) {
      runs.set(label, run);
      run = [];
    }
  }
  return runs.set("", run);
}

/** By `id` where rows have one, and otherwise by what was added and taken out. */
export function mergeLists(before: unknown[], after: unknown[], current: unknown[], merge: Merge): unknown[] {
  const keepsPlaces = isChangedInPlace(before, after);
  if (keepsPlaces && isChangedInPlace(before, current)) {
    return after.map((element, index) => merge(before[index], element, current[index]));
  }
  const [earlierLabels = [], ownLabels = [], theirLabels = []] = labelsOf(before, after, current);
  const isStill = new Set(theirLabels);
  // An element that we changed where it stands keeps its place, if they still have it.
  const inItsPlace = (label: string, index: number) =>
    isStill.has(label) || equal(before[index], after[index], inAnyOrder) ? label : `changed#${index}`;
  const ourLabels = keepsPlaces ? earlierLabels.map(inItsPlace) : ownLabels;
  const label = (labels: string[], list: unknown[]): Labelled =>
    new Map(labels.map((each, at) => [each, list[at]]));
  const [earlier, ours, theirs] = [
    label(earlierLabels, before),
    label(ourLabels, after),
    label(theirLabels, current),
  ];

  const isKept = (each: string) => earlier.has(each) && ours.has(each) && theirs.has(each);
  // Two sides that add an equal element have added two. Two that add one id have added one row.
  const isAddedByBoth = (each: string) =>
    !earlier.has(each) && theirs.has(each) && idOf(ours.get(each)) !== undefined;
  const added = additions(ours, (each) => !earlier.has(each) && !isAddedByBoth(each), isKept);
  const inOurOrder = ourLabels.filter(isKept);
  const haveReordered = earlierLabels.filter(isKept).some((each, index) => each !== inOurOrder[index]);

  let keptSoFar = 0;
  const merged = [...theirs].flatMap(([theirLabel, element]) => {
    if (isAddedByBoth(theirLabel)) return [merge({ id: idOf(element) }, ours.get(theirLabel), element)];
    if (!isKept(theirLabel)) return earlier.has(theirLabel) ? [] : [element];
    const kept = haveReordered ? (inOurOrder[keptSoFar++] as string) : theirLabel;
    return [...(added.get(kept) ?? []), merge(earlier.get(kept), ours.get(kept), theirs.get(kept))];
  });
  return [...merged, ...(added.get("") ?? [])];
}
