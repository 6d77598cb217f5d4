// The value that follows from a key's record, and its identity: new after a change, and the same otherwise.
import type { StorageError } from "../errors.js";
import { isObject } from "../values/contents.js";
import { isSame, share } from "../values/share.js";
import { createTracker, type Tracker } from "../values/tracker.js";

export interface ValueRules<T> {
  /** Returns a value that nobody else holds. */
  makeDefault(error?: StorageError): T;
  /** Gives a value that was changed in place a new identity. */
  renew(value: T): T;
  /** Tells of changes inside instances of classes. */
  fingerprint?(value: T): string | undefined;
}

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
  #tracker: Tracker | undefined;
  #fingerprint: string | undefined;
  /** A change in place was found, and has yet to be shown. */
  #isEdited = false;
  /** The app is known to change this value in place. */
  #getsEdited = false;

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
      this.#lastDefault = this.#present(this.#rules.makeDefault(error), 0, true);
      this.#defaultFor = code;
    }
    return this.#shown as T;
  }

  /** Shows what the user wrote. `bringer` is the id of the updater that gave it. */
  show(value: T | undefined, bringer = 0): void {
    this.#take(value, bringer, false);
  }

  /** Shows a value that was made anew from storage. Its unchanged parts keep their identity. */
  showCopy(value: T | undefined): void {
    this.#take(share(this.#shown, value), 0, true);
  }

  /** `fresh`, with the parts that updaters saw in `earlier`: one may look for a row by its identity. */
  startFrom(earlier: T | undefined, fresh: T): T {
    const start = share(earlier ?? this.#lastDefault, fresh);
    this.note(start, undefined, 0);
    return start;
  }

  /** Remembers a value that is not shown, but on which an updater is about to run. */
  note(value: T | undefined, previous: T | undefined, bringer: number): void {
    if (!isObject(value)) return;
    this.#tracker ??= createTracker();
    this.#tracker.note(value, previous, bringer);
  }

  /** Whether anything in `value` has been changed in place since it was last looked through. */
  findEdits(value: T | undefined, bringer = 0): boolean {
    const isEdited = !!this.#tracker?.findEdits(value, bringer);
    if (isEdited) this.#isEdited = this.#getsEdited = true;
    return isEdited;
  }

  /**
   * Runs the updater of that id, and tells whether it has changed `current` in place. Finding that out takes a look
   * at every part, so an app that never does it is spared, unless the updater returns nothing.
   */
  run(
    updater: (current: T) => T | undefined,
    current: T,
    id: number,
  ): [result: T | undefined, hasEdited: boolean] {
    const fingerprint = this.#fingerprintOf(current);
    const result = updater(current);
    if (result !== undefined && !this.#getsEdited) return [result, false];
    return [result, this.findEdits(current, id) || this.#fingerprintOf(current) !== fingerprint];
  }

  /** Prepares for a replay of the updaters after the id `settled`. */
  rewind(settled: number): void {
    this.findEdits(this.#shown);
    if (this.#tracker?.restore(settled)) this.#isEdited = true;
  }

  /** No updater is left that could run again. */
  forget(): void {
    this.#tracker?.forget();
  }

  #fingerprintOf(value: T) {
    return this.#tracker?.hasBlindSpots() ? this.#rules.fingerprint?.(value) : undefined;
  }

  #take(value: T | undefined, bringer: number, isCopy: boolean) {
    if (this.#value !== undefined || this.#isEdited) this.#defaultFor = undefined;
    this.#value = value === undefined ? value : this.#present(value, bringer, isCopy);
  }

  #present(next: T, bringer: number, isCopy: boolean): T {
    const previous = this.#shown;
    let shown = next;
    if (isObject(next)) {
      this.note(next, previous, bringer);
      const fingerprint = this.#fingerprintOf(next);
      const printsAlike = fingerprint === this.#fingerprint;
      // A copy has instances of its own, which only the codec can compare.
      const looksAlike = isSame(previous, next) || (isCopy && fingerprint !== undefined && printsAlike);
      if (looksAlike) {
        this.findEdits(previous, bringer);
        if (printsAlike && !this.#isEdited) shown = previous as T;
        else if (next === previous) shown = this.#rules.renew(next);
        this.note(shown, previous, 0);
      }
      this.#fingerprint = fingerprint;
    }
    this.#isEdited = false;
    this.#shown = shown;
    return shown;
  }
}
