// Decides which object stands for a value: a new one after a change, and the same one otherwise.
import { isObject } from "./contents.js";
import { equal, inOrder } from "./equal.js";
import { writesTo } from "./probe.js";
import { share } from "./share.js";
import { type Edits, Tracker } from "./tracker.js";

export type { Edits };

export interface Carrier<T> {
  /** Gives a value that was changed in place a new identity. */
  renew(value: T): T;
  /** A copy that no change in place can reach. */
  copy(value: T): T;
  /** Tells of changes inside instances of classes. */
  fingerprint?(value: T): string | undefined;
}

/** Where a value comes from. A `copy` was made anew from storage or the default, so nobody else holds it. */
export type Source = "set" | "updater" | "copy";

/** One key's, from the first object that it holds. */
export class Identity<T> {
  /** The value has been changed in place since it was handed out. */
  isEdited = false;
  readonly #carrier: Carrier<T>;
  readonly #tracker = new Tracker();
  #fingerprint: string | undefined;
  /** What the updater that ran last has changed in place. */
  #edits: Edits = new Map();
  /** An updater has run since the last look. */
  #hasSkipped = false;
  /** A change in place has been found that any of several updaters may have made. */
  #hasStrayEdits = false;
  /** The updater that ran last was looked through. */
  #hasLooked = false;
  /** The last write was too large to be looked through, so an edit that takes one of its own back would go unseen. */
  #isUnchecked = false;

  constructor(carrier: Carrier<T>) {
    this.#carrier = carrier;
  }

  /** What to hand out for `given`, after `previous`. The unchanged parts of a copy keep the identity they had. */
  choose(previous: T | undefined, given: T, source: Source): T {
    const isCopy = source === "copy";
    const next = isCopy ? share(previous, given) : given;
    const chosen = isObject(next) ? this.#compare(previous as T, next, isCopy) : next;
    this.isEdited = this.#hasLooked = false;
    return chosen;
  }

  /** The value holds an instance of a class, whose changes cannot be taken back. */
  get hasBlindSpots(): boolean {
    return this.#tracker.hasBlindSpots;
  }

  /** Whether anything in `value` has been changed in place since it was last looked through. */
  findEdits(value: unknown, edits?: Edits): boolean {
    const isEdited = this.#tracker.findEdits(value, edits);
    this.isEdited ||= isEdited;
    this.#hasStrayEdits ||= isEdited && this.#hasSkipped;
    this.#hasSkipped = false;
    return isEdited;
  }

  /**
   * Runs an updater. Also returns what tells whether it has edited `current`. The edits of a large value are looked
   * for only if `mustLook`, or if it returns its argument or nothing.
   */
  run(updater: (current: T) => T | undefined, current: T, mustLook: boolean) {
    this.#tracker.note(current);
    const fingerprint = this.#fingerprintOf(current);
    const edits: Edits = new Map();
    let result: T | undefined;
    try {
      result = updater(current);
    } catch (cause) {
      // What it changed before it threw goes, unless that may be an earlier updater's work.
      const isOwn = !this.#hasSkipped;
      if (this.findEdits(current, edits) && isOwn) this.swap(edits);
      throw cause;
    }
    this.#edits = edits;
    this.#hasLooked = mustLook || result === undefined || result === current || this.#tracker.looksAlways;
    if (this.#hasLooked) this.findEdits(current, edits);
    else this.#hasSkipped = true;
    this.#tracker.note(result, current);
    // `settings.theme = "dark"` is an edit also where it was dark already.
    const hasEdited = () =>
      edits.size > 0 || this.#fingerprintOf(current) !== fingerprint || writesTo(current, updater);
    return { result, hasEdited };
  }

  /** What the updater that ran last has changed in place, in its argument or in `other`, if anything. */
  takeEdits(other?: T): Edits | undefined {
    const edits = this.#edits;
    this.#edits = new Map();
    if (other) this.findEdits(other, edits);
    return edits.size ? edits : undefined;
  }

  /** Takes those changes back. A second call makes them again. */
  swap(edits: Edits): void {
    this.#tracker.swap(edits);
    this.isEdited = true;
  }

  /** Whether no change in place has been found since the last call that any of several updaters may have made. */
  takeCertainty(): boolean {
    const isCertain = !this.#hasStrayEdits;
    this.#hasStrayEdits = false;
    return isCertain;
  }

  copy<V extends T | undefined>(value: V): V {
    return this.#carrier.copy(value as T) as V;
  }

  /** `fresh`, with the parts that updaters saw in `earlier`: one may look for a row by its identity. */
  startFrom(earlier: T | undefined, fresh: T): T {
    const start = share(earlier, fresh);
    this.#tracker.note(start);
    return start;
  }

  #fingerprintOf(value: T) {
    return this.#tracker.hasBlindSpots ? this.#carrier.fingerprint?.(value) : undefined;
  }

  #compare(previous: T, next: T, isCopy: boolean): T {
    this.#tracker.note(next, previous);
    const fingerprint = this.#fingerprintOf(next);
    const printsAlike = fingerprint === this.#fingerprint;
    const wasUnchecked = this.#isUnchecked && !isCopy;
    // A copy has instances of its own, which only the codec can compare.
    const looksAlike =
      equal(previous, next, inOrder, true) || (isCopy && fingerprint !== undefined && printsAlike);
    const looks = !this.#hasLooked && (looksAlike || this.#tracker.looksAlways);
    if (looks) this.findEdits(looksAlike ? previous : next);
    this.#isUnchecked = !looks && !this.#hasLooked && !isCopy;
    this.#fingerprint = fingerprint;

    if (looksAlike && printsAlike && !this.isEdited && !wasUnchecked) return previous;
    if (next !== previous) return next;
    const renewed = this.#carrier.renew(next);
    this.#tracker.note(renewed, previous);
    return renewed;
  }
}
