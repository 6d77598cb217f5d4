// Deep copies of a value that is changed in place. Each shares its unchanged parts with the one before, so that
// what has changed between two of them is found by identity. Nothing may change them.
import { contentsOf, isObject, MAX_DEPTH } from "../../core/values/contents.js";
import { copyLevel, deepCopy } from "../../core/values/copy.js";

export interface Snapshot<T> {
  readonly value: T;
  /** No object stands in two places. Only then does it share parts with others. */
  readonly isTree: boolean;
  /** It holds an instance of the app's class, which is not copied. */
  readonly hasInstances: boolean;
}

/** What is known of one object. */
interface Trace {
  /** The number of the snapshot that has last met it. */
  metBy: number;
  copy?: object;
  /** What that copy holds. */
  contents?: unknown[];
}

const areSame = (a: unknown[], b: unknown[] | undefined) =>
  a.length === b?.length && a.every((part, index) => Object.is(part, b[index]));

/** `rawOf` gives what is behind a framework's proxy. `onPart` hears of each object, and whether it is met for the first time. */
export function createSnapshots(rawOf: (part: object) => object) {
  const traces = new WeakMap<object, Trace>();
  const copyOf = (part: unknown) => (isObject(part) && traces.get(rawOf(part))?.copy) || part;
  let count = 0;

  return <T>(root: T, onPart: (part: object, isNew: boolean) => void): Snapshot<T> => {
    const metBy = ++count;
    let [isTree, hasInstances] = [true, false];
    const observer = { shared: () => (hasInstances = true) };

    function take(part: unknown, depth: number): unknown {
      if (!isObject(part) || depth > MAX_DEPTH) return part;
      const raw = rawOf(part);
      const known = traces.get(raw);
      const trace = known ?? { metBy };
      if (known?.metBy === metBy) {
        isTree = false;
        return known.copy;
      }
      if (known) known.metBy = metBy;
      else traces.set(raw, trace);
      onPart(part, !known);
      const contents = contentsOf(raw)?.map((inner) => take(inner, depth + 1));
      if (!contents || !areSame(contents, trace.contents)) {
        trace.contents = contents;
        trace.copy = copyLevel(raw, copyOf, observer);
      }
      return trace.copy;
    }

    const value = take(root, 0) as T;
    return { value: isTree ? value : deepCopy(root), isTree, hasInstances };
  };
}
