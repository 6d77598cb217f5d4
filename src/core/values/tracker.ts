// Finds changes made in place, by remembering what each object held when it was last looked at.
import { contentsOf, hasContents, isObject, MAX_DEPTH, refill } from "./contents.js";

/** Up to this many objects, a look through all of a value costs a write next to nothing. */
const FEW_OBJECTS = 500;

export class Tracker {
  /** It has met an instance of a class, in which it cannot look. */
  hasBlindSpots = false;
  /** Each write should be looked through: the value is small, or the app is known to change it in place. */
  looksAlways = true;
  #hasFoundEdits = false;
  readonly #traces = new WeakMap<object, unknown[]>();
  /** What each object held before an updater first changed it, with the id of that updater. */
  readonly #originals = new Map<object, [contents: unknown[], editor: number]>();

  /** Remembers the objects that are new in `value`. Parts that stand where they did in `previous` cost nothing. */
  note(value: unknown, previous?: unknown): void {
    if (this.#note(value, previous, 0) > FEW_OBJECTS) this.looksAlways = this.#hasFoundEdits;
  }

  /**
   * Looks through all of `value`, and returns whether any part has changed since the last look. That is put down
   * to the updater with the id `editor`, if one is given, except in `spared`.
   */
  findEdits(value: unknown, editor?: number, spared?: unknown): boolean {
    let isEdited = false;
    const reached = new Set(isObject(value) ? [value] : []);
    for (const part of reached) {
      let contents = this.#traces.get(part);
      if (contents && !hasContents(part, contents)) {
        isEdited = this.#hasFoundEdits = true;
        if (editor && part !== spared && !this.#originals.has(part))
          this.#originals.set(part, [contents, editor]);
        contents = undefined;
      }
      for (const inner of contents ?? this.#trace(part)) if (isObject(inner)) reached.add(inner);
    }
    this.looksAlways = this.#hasFoundEdits || reached.size <= FEW_OBJECTS;
    return isEdited;
  }

  /** Takes back the edits of the updaters after the id `acknowledged`. Returns whether there may have been any. */
  undo(acknowledged: number): boolean {
    const hasEdits = this.#originals.size > 0;
    for (const [part, [contents, editor]] of this.#originals) {
      if (editor <= acknowledged) continue;
      refill(part, contents);
      this.#trace(part);
    }
    this.#originals.clear();
    return hasEdits;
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
