// What a page on the original library has changed since its state was adopted, made again on ours. Nothing tells
// which side wrote last, so a part that both have changed is never decided: it stops the whole merge.
import { idOf, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { merge } from "../../core/values/merge.js";
import { elementSum, levelSum, own, type Past, pathInto, placeSum, wasAt } from "./past.js";
import { rowsById } from "./rows.js";

export const CLASH: unique symbol = Symbol();

type Rows = Map<unknown, unknown>;

const orderOf = (rows: Rows, among: Rows) => [...rows.keys()].filter((id) => among.has(id));

/** Only ids tell which row of theirs is which of ours. */
function mergeRows(theirs: unknown[], ours: unknown[], { atoms }: Past, path: string) {
  const [theirRows, ourRows] = [rowsById(theirs), rowsById(ours)];
  if (!theirRows || !ourRows) return CLASH;
  // The past does not tell which side has moved a row.
  if (!equal(orderOf(theirRows, ourRows), orderOf(ourRows, theirRows), inAnyOrder)) return CLASH;
  const isOld = (row: unknown) => atoms.has(elementSum(row, path));
  const haveBothChanged = (row: unknown, other = theirRows.get(idOf(row))) =>
    other && !isOld(row) && !isOld(other) && !equal(row, other, inAnyOrder);
  if (ours.some((row) => haveBothChanged(row))) return CLASH;
  // What both have added is no news, so two tabs can merge one change.
  const before = new Map(theirs.filter(isOld).map((row) => [idOf(row), row]));
  for (const row of ours)
    if (isOld(row) || equal(row, theirRows.get(idOf(row)), inAnyOrder)) before.set(idOf(row), row);
  const inTheirOrder = [...new Set([...theirRows.keys(), ...before.keys()])].flatMap(
    (id) => before.get(id) ?? [],
  );
  return merge(inTheirOrder, theirs, ours);
}

/** `ours` with their changes, or `CLASH`. It changes none of the three, and may hold their parts. */
export function mergeLate(theirs: unknown, ours: unknown, initial: unknown, past: Past, path = ""): unknown {
  const wasThere = past.frame.has(placeSum(path));
  const isUntouched = (part: unknown) =>
    wasThere ? wasAt(past, part, path) : part === undefined || equal(part, initial, inAnyOrder);
  if (isUntouched(theirs) || equal(theirs, ours, inAnyOrder)) return ours;
  if (isUntouched(ours)) return theirs;
  if (isPlainArray(theirs) && isPlainArray(ours)) return mergeRows(theirs, ours, past, path);
  const isKnownLevel = wasThere ? past.frame.has(levelSum(path)) : !path || isPlainObject(initial);
  if (!isKnownLevel || !isPlainObject(theirs) || !isPlainObject(ours) || idOf(theirs) !== idOf(ours))
    return CLASH;
  const entries = Object.keys({ ...ours, ...theirs }).map((name) => [
    name,
    mergeLate(own(theirs, name), own(ours, name), own(initial, name), past, pathInto(path, name)),
  ]);
  if (entries.some(([, part]) => part === CLASH)) return CLASH;
  return Object.fromEntries(entries.filter(([, part]) => part !== undefined));
}
