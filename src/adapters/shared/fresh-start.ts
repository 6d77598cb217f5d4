// A page on the original library that finds no entry starts from the initial state. What it writes then lacks what the
// user had made, and must not pass for the user's having removed that.
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { elementSum, isList, own, type Past, pastOf, pathInto, placeSum, wasAt } from "./past.js";

/** One part of the state. */
interface Sides {
  theirs: unknown;
  ours: unknown;
  initial: unknown;
}

const elementsOf = (part: unknown): unknown[] => (isList(part) ? [...part] : []);

/** Such as a range: it is one value, and has no rows to lose. */
const isTuple = ({ theirs, ours, initial }: Sides) =>
  [theirs, ours, initial].every(
    (part) => isPlainArray(part) && part.length === elementsOf(initial).length && !part.some(isObject),
  );

/** The elements and property names that `part` had in the past too, and that the initial state has not. */
function madeIn(part: unknown, initial: unknown, past: Past, path: string): unknown[] {
  if (isPlainObject(part)) {
    const wasThere = (name: string) => past.frame.has(placeSum(pathInto(path, name)));
    return Object.keys(part).filter((name) => own(initial, name) === undefined && wasThere(name));
  }
  const atFirst = new Set(elementsOf(initial).map((element) => elementSum(element, path)));
  const sums = elementsOf(part).map((element) => elementSum(element, path));
  return sums.filter((sum) => past.atoms.has(sum) && !atFirst.has(sum));
}

/** Whether a text or list that the user had made, and that we still have, is blank again or has none of its rows. */
function lacksAPart(sides: Sides, past: Past, path: string): boolean {
  const { theirs, ours, initial } = sides;
  const wasMade = past.frame.has(placeSum(path)) && !wasAt(past, initial, path);
  if (!wasMade || wasAt(past, theirs, path) || equal(theirs, ours, inAnyOrder)) return false;
  // A sign-out sets a part to null, and a choice may well be taken back.
  if (theirs === initial && !isObject(initial)) return initial === "";
  const hasAny = (part: unknown) => madeIn(part, initial, past, path).length > 0;
  if (hasAny(ours) && !hasAny(theirs) && !isTuple(sides)) return true;
  return Object.keys(isPlainObject(initial) ? initial : {}).some((name) => {
    const inner = { theirs: own(theirs, name), ours: own(ours, name), initial: own(initial, name) };
    return lacksAPart(inner, past, pathInto(path, name));
  });
}

function hasMost({ theirs, initial }: Sides, { atoms }: Past): boolean {
  const [now, atFirst] = [pastOf(theirs).atoms, pastOf(initial).atoms];
  const made = [...atoms].filter((sum) => !atFirst.has(sum));
  return !made.length || 2 * made.filter((sum) => now.has(sum)).length > made.length;
}

/** Whether their state has grown from the past one. A sign-in or a refetched cache brings much of that back too. */
export const hasGrownFrom = (past: Past, sides: Sides): boolean =>
  hasMost(sides, past) && !lacksAPart(sides, past, "");
