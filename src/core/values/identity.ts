// Decides which object stands for a value: a new one after a change, and the same one otherwise.
import { isObject } from "./contents.js";
import { equal, inOrder } from "./equal.js";
import { writesTo } from "./probe.js";
import { share } from "./share.js";
import { Tracker } from "./tracker.js";

export interface Carrier<T> {
  /** Gives a value that was changed in place a new identity. */
  renew(value: T): T;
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
  /** The last shallow copy that was made here. No updater holds it, so its edits need no undoing. */
  #renewed: T | undefined;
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

  /** Whether anything in `value` has been changed in place since it was last looked through. */
  findEdits(value: T | undefined, editor?: number): boolean {
    const isEdited = this.#tracker.findEdits(value, editor, this.#renewed);
    this.isEdited ||= isEdited;
    return isEdited;
  }

  /**
   * Runs the updater of that id, and tells whether it has edited `current` and returned nothing. Other edits of a
   * large value are looked for only if `mustLook`, or if it returns its argument.
   */
  run(
    updater: (current: T) => T | undefined,
    current: T,
    id: number,
    mustLook: boolean,
  ): [result: T | undefined, isBareEdit: boolean] {
    this.#tracker.note(current);
    const fingerprint = this.#fingerprintOf(current);
    const result = updater(current);
    this.#hasLooked = mustLook || result === undefined || result === current || this.#tracker.looksAlways;
    const hasChanged = this.#hasLooked && this.findEdits(current, id);
    this.#tracker.note(result, current);
    // `settings.theme = "dark"` is an edit also where it was dark already.
    const isEdit = () =>
      hasChanged || this.#fingerprintOf(current) !== fingerprint || writesTo(current, updater);
    return [result, result === undefined && isEdit()];
  }

  /** Takes back what the updaters after the id `acknowledged` changed in place: they may hold those objects still. */
  undo(acknowledged: number): void {
    if (this.#tracker.undo(acknowledged)) this.isEdited = true;
  }

  /** No updater is left that could run again. */
  forget(): void {
    this.#tracker.undo(Infinity);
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
    this.#renewed = this.#carrier.renew(next);
    this.#tracker.note(this.#renewed, previous);
    return this.#renewed;
  }
}
