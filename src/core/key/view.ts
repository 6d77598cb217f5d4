// The value that follows from a key's record, remembered so that it keeps its identity.
import type { StorageError } from "../errors.js";
import { isObject } from "../values/contents.js";
import type { Identity, Source } from "../values/identity.js";

export interface ValueRules<T> {
  /** Returns a value that nobody else holds. */
  makeDefault(error?: StorageError): T;
  /** A key that only ever holds text needs none, and then carries no code for objects. */
  makeIdentity?(): Identity<T>;
}

/** A class, since a page may have thousands. */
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
  #identity: Identity<T> | undefined;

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

  show(value: T | undefined, source: Source): void {
    if (this.#value !== undefined || this.#identity?.isEdited) this.#defaultFor = undefined;
    this.#value = value === undefined ? value : this.#present(value, source);
    this.#passedOver = source === "set" && this.#value !== value ? value : undefined;
  }

  /** `set(rows)` and then `rows.push(1)` is saved, also where the empty `rows` changed nothing. */
  catchUp(): void {
    const given = this.#passedOver;
    if (given && this.#identity?.findEdits(given)) this.show(given, "set");
    this.#passedOver = undefined;
  }

  /** What follows the key's objects. There is none until it has had one, as `value` may be. */
  identity(value?: T): Identity<T> | undefined {
    if (isObject(value)) this.#identity ??= this.#rules.makeIdentity?.();
    return this.#identity;
  }

  /** Takes back what the updaters after the id `settled`, up to `last`, have changed in place. */
  rewind(settled: number, last: number): void {
    this.#identity?.findEdits(this.#shown, last);
    this.#identity?.undo(settled);
  }

  /** What a replay starts from: `fresh`, with the parts of `earlier` or else of the default that are the same. */
  startFrom(earlier: T | undefined, fresh: T): T {
    return this.identity(fresh)?.startFrom(earlier ?? this.#lastDefault, fresh) ?? fresh;
  }

  #present(next: T, source: Source): T {
    const identity = this.identity(next);
    this.#shown = identity ? identity.choose(this.#shown, next, source) : next;
    return this.#shown;
  }
}
