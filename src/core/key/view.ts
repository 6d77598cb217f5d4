// The value that a key shows, remembered so that it keeps its identity until it changes.
import type { StorageError } from "../errors.js";
import type { Edits, Identity, Source } from "../values/identity.js";

export interface ValueRules<T> {
  /** Returns a value that nobody else holds. */
  makeDefault(error?: StorageError): T;
  /** The key's way of finding changes in place. A key that only ever holds text needs none. */
  makeIdentity?(): Identity<T>;
}

export class View<T> {
  /** What is stored, or is to be. Unset while the default shows. */
  value: T | undefined;
  /** Unset until the key has held an object. */
  identity: Identity<T> | undefined;
  readonly #rules: ValueRules<T>;
  /** What was last handed out. */
  #shown: T | undefined;
  /** The code of the error that the default on show was made for, "" for none, and unset if it is yet to be made. */
  #defaultFor: string | undefined;
  #lastDefault: T | undefined;
  /** What the app set last, if that was equal to what was shown, and so is not shown itself. */
  #passedOver: T | undefined;

  constructor(rules: ValueRules<T>) {
    this.#rules = rules;
  }

  /** The value, or else the default. `error` is why storage could not be read. */
  get(error: StorageError | undefined): T {
    const code = error?.code ?? "";
    if (this.value === undefined && this.#defaultFor !== code) {
      this.#lastDefault = this.#present(this.#rules.makeDefault(error), "copy");
      this.#defaultFor = code;
    }
    return this.#shown as T;
  }

  show(value: T | undefined, source: Source): void {
    if (this.value !== undefined || this.identity?.isEdited) this.#defaultFor = undefined;
    this.value = value === undefined ? value : this.#present(value, source);
    this.#passedOver = source === "set" && this.value !== value ? value : undefined;
  }

  /** `set(rows)` and then `rows.push(1)` is saved, also where the empty `rows` changed nothing. */
  showLateEdits(): void {
    const given = this.#passedOver;
    if (given && this.identity?.findEdits(given)) this.show(given, "set");
    this.#passedOver = undefined;
  }

  /**
   * Takes back the changes in place that have not been found yet, in `values` or else in what is shown. Returns
   * whether it is known of each change in place which updater has made it.
   */
  undoStrayEdits(values: unknown = this.#shown): boolean {
    const edits: Edits = new Map();
    if (this.identity?.findEdits(values, edits)) this.identity.swap(edits);
    return this.identity?.takeCertainty() ?? true;
  }

  /** What a replay starts from: `fresh`, with those parts of `earlier`, or else of the default, that are equal. */
  startFrom(earlier: T | undefined, fresh: T): T {
    return this.#identityFor(fresh)?.startFrom(earlier ?? this.#lastDefault, fresh) ?? fresh;
  }

  startFromDefault(error: StorageError | undefined): T {
    return this.startFrom(undefined, this.#rules.makeDefault(error));
  }

  #identityFor(value: T) {
    if (value && typeof value === "object") this.identity ??= this.#rules.makeIdentity?.();
    return this.identity;
  }

  #present(next: T, source: Source): T {
    const identity = this.#identityFor(next);
    this.#shown = identity ? identity.choose(this.#shown, next, source) : next;
    return this.#shown;
  }
}
