// The merge of two sides' changes to a list or a Set: by `id` where rows have one, and otherwise by what was added
// and taken out.
import { type Children, isChangedInPlace } from "./children.js";
import { idOf } from "./contents.js";
import { equal, inAnyOrder } from "./equal.js";

type Child = [label: string, element: unknown];

/** What we added, by the label of the element that it stands in front of. What follows them all is under "". */
function additions(ours: Children, isAdded: (label: string) => boolean, isKept: (label: string) => boolean) {
  const runs = new Map<string, Child[]>();
  let run: Child[] = [];
  for (const [label, element] of ours) {
    if (isAdded(label)) run.push([label, element]);
    else if (isKept(label)) {
      runs.set(label, run);
      run = [];
    }
  }
  return runs.set("", run);
}

/** An element that we changed where it stands keeps its label, and so its place, if they still have it. */
function keepingPlaces(earlier: Children, ours: Children, theirs: Children): Children {
  const elements = [...ours.values()];
  if (!isChangedInPlace([...earlier.values()], elements)) return ours;
  const relabelled = [...earlier].map(([label, was], index): Child => {
    const keepsLabel = theirs.has(label) || equal(was, elements[index], inAnyOrder);
    return [keepsLabel ? label : `changed#${index}`, elements[index]];
  });
  return new Map(relabelled);
}

/** `mergeRow` is called for each element that was there before, and for each id that both sides have added. */
export function mergeLists(
  [earlier, given, theirs]: [Children, Children, Children],
  mergeRow: (label: string, earlier: unknown, ours: unknown, theirs: unknown) => unknown,
): Child[] {
  const ours = keepingPlaces(earlier, given, theirs);
  const merged = (label: string): Child => [
    label,
    mergeRow(label, earlier.get(label), ours.get(label), theirs.get(label)),
  ];
  const isKept = (label: string) => earlier.has(label) && ours.has(label) && theirs.has(label);
  // Two sides that add an equal element have added two. Two that add one id have added one row.
  const isAddedByBoth = (label: string) =>
    !earlier.has(label) && theirs.has(label) && idOf(ours.get(label)) !== undefined;
  const added = additions(ours, (label) => !earlier.has(label) && !isAddedByBoth(label), isKept);
  const inOurOrder = [...ours.keys()].filter(isKept);
  const haveReordered = [...earlier.keys()]
    .filter(isKept)
    .some((label, index) => label !== inOurOrder[index]);

  // A row that one side has taken out goes. If the other has changed it, that is a conflict.
  for (const label of earlier.keys()) if (!isKept(label)) merged(label);
  let keptSoFar = 0;
  const list = [...theirs].flatMap(([label, element]): Child[] => {
    if (isAddedByBoth(label)) return [merged(label)];
    if (!isKept(label)) return earlier.has(label) ? [] : [[label, element]];
    const kept = haveReordered ? (inOurOrder[keptSoFar++] as string) : label;
    return [...(added.get(kept) ?? []), merged(kept)];
  });
  return [...list, ...(added.get("") ?? [])];
}
