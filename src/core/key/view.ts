// The value that follows from a key's record, and its identity: new after a change, and the same otherwise.
import type { StorageError } from "../errors.js";
import { isObject } from "../values/contents.js";
import { isSame, share } from "../values/share.js";
import { Tracker } from "../values/tracker.js";

export interface ValueRules<T> {
  /** Returns a value that nobody else holds. */
  makeDefault(error?: StorageError): T;
  /** Gives a value that was changed in place a new identity. */
  renew(value: T): T;
  /** Tells of changes inside instances of classes. */
  fingerprint?(value: T): string | undefined;
}

/** Where a value comes from. A `copy` was made anew from storage or the default, so nobody else holds it. */
type Source = "set" | "updater" | "copy";

/** A class, since a page may have thousands and most are never written. */
export class View<T> {
  readonly #rules: ValueRules<T>;
  /** What is stored, or is to be. Unset while the default shows. */
  #value: T | undefined;
  /** What was last handed out. */
  #shown: T | undefined;
  /** The code of the error that the default on show was made for, "" for none, and unset if it is yet to be made. */
  #defaultFor: string | undefined;
  #lastDefault: T | undefined;
  /** What the user set last, if it was the same as what was shown, and so is not shown itself. */
  #passedOver: T | undefined;
  /** The last shallow copy that was made here. No updater holds it, so its edits need no undoing. */
  #renewed: T | undefined;
  #tracker: Tracker | undefined;
  #fingerprint: string | undefined;
  /** What is shown has been changed in place since it was handed out. */
  #isEdited = false;
  /** The last write was too large to be looked through, so an edit that takes one of its own back would go unseen. */
  #isUnchecked = false;
  /** The updater that ran last was looked through. */
  #hasLooked = false;

  constructor(rules: ValueRules<T>) {
    this.#rules = rules;
  }

  get value(): T | undefined {
    return this.#value;
  }

  /** The value, or else the default. `error` is why storage could not be read. */
  get(error: StorageError | undefined): T {
    const code = error?.code ?? "";
    if (this.#value === undefined && this.#defaultFor !== code) {
      this.#lastDefault = this.#present(this.#rules.makeDefault(error), "copy");
      this.#defaultFor = code;
    }
    return this.#shown as T;
  }

  /** The unchanged parts of a copy keep the identity that they had. */
  show(value: T | undefined, source: Source): void {
    if (this.#value !== undefined || this.#isEdited) this.#defaultFor = undefined;
    const next = source === "copy" ? share(this.#shown, value) : value;
    this.#value = next === undefined ? next : this.#present(next, source);
    this.#passedOver = source === "set" && this.#value !== value ? value : undefined;
  }

  /** `set(rows)` and then `rows.push(1)` is saved, also where the empty `rows` changed nothing. */
  catchUp(): void {
    const given = this.#passedOver;
    if (given && this.findEdits(given)) this.show(given, "set");
    this.#passedOver = undefined;
  }

  /** Whether anything in `value` has been changed in place since it was last looked through. */
  findEdits(value: T | undefined, editor?: number): boolean {
    const isEdited = !!this.#tracker?.findEdits(value, editor, this.#renewed);
    this.#isEdited ||= isEdited;
    return isEdited;
  }

  /**
   * Runs the updater of that id, and tells whether it has changed `current` in place. In a large value that is found
   * out only if `mustLook`, or if the updater returns nothing new.
   */
  run(updater: (current: T) => T | undefined, current: T, id: number, mustLook: boolean) {
    const fingerprint = this.#fingerprintOf(current);
    const result = updater(current);
    this.#hasLooked = mustLook || result === undefined || result === current || !!this.#tracker?.isVigilant;
    const hasEdited =
      this.#hasLooked && (this.findEdits(current, id) || this.#fingerprintOf(current) !== fingerprint);
    return { result, hasEdited };
  }

  /** Takes back what the updaters after the id `settled` changed in place: they may hold those objects still. */
  rewind(settled: number, lastId: number): void {
    this.findEdits(this.#shown, lastId);
    if (this.#tracker?.undo(settled)) this.#isEdited = true;
  }

  /** No updater is left that could run again. */
  forget(): void {
    this.#tracker?.undo(Infinity);
  }

  /** `fresh`, with the parts that updaters saw in `earlier`: one may look for a row by its identity. */
  startFrom(earlier: T | undefined, fresh: T): T {
    const start = share(earlier ?? this.#lastDefault, fresh);
    this.note(start);
    return start;
  }

  /** Remembers what `value` holds, before an updater gets it. */
  note(value: T | undefined, previous?: T): void {
    if (!isObject(value)) return;
    this.#tracker ??= new Tracker();
    this.#tracker.note(value, previous);
  }

  #fingerprintOf(value: T) {
    return this.#tracker?.hasBlindSpots ? this.#rules.fingerprint?.(value) : undefined;
  }

  #present(next: T, source: Source): T {
    this.#shown = isObject(next) ? this.#identityFor(next, source) : next;
    this.#isEdited = this.#hasLooked = false;
    return this.#shown;
  }

  #identityFor(next: T, source: Source): T {
    const previous = this.#shown as T;
    const isCopy = source === "copy";
    this.note(next, previous);
    const fingerprint = this.#fingerprintOf(next);
    const printsAlike = fingerprint === this.#fingerprint;
    const wasUnchecked = this.#isUnchecked && !isCopy;
    // A copy has instances of its own, which only the codec can compare.
    const looksAlike = isSame(previous, next) || (isCopy && fingerprint !== undefined && printsAlike);
    const looks = !this.#hasLooked && (looksAlike || !!this.#tracker?.isVigilant);
    if (looks) this.findEdits(looksAlike ? previous : next);
    this.#isUnchecked = !looks && !this.#hasLooked && !isCopy;
    this.#fingerprint = fingerprint;

    if (looksAlike && printsAlike && !this.#isEdited && !wasUnchecked) return previous;
    if (next !== previous) return next;
    this.#renewed = this.#rules.renew(next);
    this.note(this.#renewed, previous);
    return this.#renewed;
  }
}
