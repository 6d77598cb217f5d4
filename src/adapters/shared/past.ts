// What is remembered of a state that was adopted: checksums of its parts, and no value.
import { isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { sumOf } from "../../features/edits/digest.js";

/** An object with more properties is a table, whose values count as wholes, as a list's rows do. */
const MAX_NAMES = 100;

export interface Past {
  /** Of each leaf, each element of a list and each value of a table. */
  atoms: Set<string>;
  /** Of each object and list as a whole, and of the places that there were. */
  frame: Set<string>;
}

export const pathInto = (path: string, name: string): string => path + JSON.stringify(name);

/** That there was a part at this path, and that it was an object whose properties are known. */
export const placeSum = (path: string): string => sumOf("place", `?${path}`);
export const levelSum = (path: string): string => sumOf("level", `?${path}`);

/** An element's, wherever it stands in the list. */
export const elementSum = (element: unknown, path: string): string => sumOf(element, `${path}[]`);

/** Whether this very part was at that path. */
export function wasAt({ atoms, frame }: Past, part: unknown, path: string): boolean {
  const sum = sumOf(part, path);
  return atoms.has(sum) || frame.has(sum);
}

export const own = (level: unknown, name: string): unknown =>
  isPlainObject(level) && Object.hasOwn(level, name) ? level[name] : undefined;

export const isList = (part: unknown): part is Iterable<unknown> =>
  isPlainArray(part) || part instanceof Map || part instanceof Set;

export function pastOf(state: unknown): Past {
  const past: Past = { atoms: new Set(), frame: new Set() };
  const note = (part: unknown, path: string, isWhole: boolean) => {
    if (part === undefined) return;
    past.frame.add(placeSum(path));
    const hasParts = !isWhole && (isList(part) || isPlainObject(part));
    (hasParts ? past.frame : past.atoms).add(sumOf(part, path));
    if (!hasParts) return;
    if (isList(part)) for (const element of part) past.atoms.add(elementSum(element, path));
    else {
      const entries = Object.entries(part as object);
      past.frame.add(levelSum(path));
      for (const [name, inner] of entries) note(inner, pathInto(path, name), entries.length > MAX_NAMES);
    }
  };
  note(state, "", false);
  return past;
}
