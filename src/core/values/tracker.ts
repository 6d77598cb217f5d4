// Finds changes made in place, by remembering what each object held when it was last looked at.
import { contentsOf, hasContents, isObject, MAX_DEPTH, refill } from "./contents.js";

/** Up to this many objects, a look through all of a value costs a write next to nothing. */
const FEW_OBJECTS = 500;

/** The objects that were changed in place, each with what it held before. */
export type Edits = Map<object, unknown[]>;

export class Tracker {
  /** It has met an instance of a class, in which it cannot look. */
  hasBlindSpots = false;
  /** Each write should be looked through: the value is small, or the app is known to change it in place. */
  looksAlways = true;
  #hasFoundEdits = false;
  readonly #traces = new WeakMap<object, unknown[]>();

  /** Remembers the objects that are new in `value`. Parts that stand where they did in `previous` cost nothing. */
  note(value: unknown, previous?: unknown): void {
    if (this.#note(value, previous, 0) > FEW_OBJECTS) this.looksAlways = this.#hasFoundEdits;
  }

  /** Looks through all of `value`, and returns whether any part has changed since the last look. Adds those to `edits`. */
  findEdits(value: unknown, edits?: Edits): boolean {
    let isEdited = false;
    const reached = new Set(isObject(value) ? [value] : []);
    for (const part of reached) {
      let contents = this.#traces.get(part);
      if (contents && !hasContents(part, contents)) {
        isEdited = this.#hasFoundEdits = true;
        if (!edits?.has(part)) edits?.set(part, contents);
        contents = undefined;
      }
      for (const inner of contents ?? this.#trace(part)) if (isObject(inner)) reached.add(inner);
    }
    this.looksAlways = this.#hasFoundEdits || reached.size <= FEW_OBJECTS;
    return isEdited;
  }

  /** Takes those changes back. A second call makes them again. */
  swap(edits: Edits): void {
    for (const [part, contents] of edits) {
      edits.set(part, this.#trace(part));
      refill(part, contents);
      this.#trace(part);
    }
  }

  #trace(part: object): unknown[] {
    const contents = contentsOf(part);
    if (contents) this.#traces.set(part, contents);
    else this.hasBlindSpots = true;
    return contents ?? [];
  }

  /** Returns how many objects were new. */
  #note(value: unknown, previous: unknown, depth: number): number {
    if (value === previous || !isObject(value) || depth > MAX_DEPTH || this.#traces.has(value)) return 0;
    const before = this.#traces.get(previous as object);
    return this.#trace(value).reduce(
      (count: number, part, index) => count + this.#note(part, before?.[index], depth + 1),
      1,
    );
  }
}
