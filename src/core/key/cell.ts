// A cell stands behind each key. It knows what storage holds (`base`) and the writes that storage has yet to hold
// (`pending`). The value follows from those two, and the status from them and the last failure. It does no I/O: its committer does.
import type { Awaitable, Driver } from "../driver.js";
import { callSafely, type ErrorCode, loggingOnce, type StorageError } from "../errors.js";
import { stampOn } from "../format/format.js";
import { type Steps, soon } from "../steps.js";
import type { Key, Status } from "../stored.js";
import type { Placeholder } from "./binding.js";
import type { Base, Conflict, Operation } from "./operation.js";
import type { CellSpec, Io } from "./spec.js";
import { View } from "./view.js";

/** What the keys of one namespace share. One that is saved at once, and never cleared, needs little of it. */
export interface Host {
  /** The namespace's own, where a key's may be a wrapper that knows that one key. */
  readonly driver?: Driver;
  createCommitter<T>(cell: Cell<T>): Io<T>;
  /** Makes the pending operations again on a new base: see rebase.ts. A key that is only ever set needs none. */
  rebase?<T>(cell: Cell<T>, earlier: Base<T> | undefined): void;
  /** When the namespace was opened, in epoch milliseconds. */
  readonly openedAt?: number;
  /** Words a failure, since the cure depends on the API. */
  toError(cause: unknown, fallback: ErrorCode, name: string): StorageError;
  /** Default: the console, once per key and code. */
  onError?(error: StorageError): void;
  /** Called before a cell's first read. */
  onOpen?(): void;
  /** Called after each write that changed storage. */
  onWrite?(storageKey: string, text: string | null): void;
  /** Called before a cell's listeners are, and when it gains or loses one. */
  onChange?(cell: Cell<unknown>): void;
  /** Before a write: keeps what it would destroy unseen. */
  backUp?<T>(cell: Cell<T>): Steps;
  /** After a write that has met a conflict, or that `hasDiscarded` the value. */
  settle?<T>(cell: Cell<T>, hasDiscarded: boolean): Steps;
  /** A number that grows when any tab clears this name; `NaN` if it cannot be read. */
  clearedAt?(name: string): Awaitable<number>;
  /** The page is going away: whatever is written must be written now. */
  closing?: boolean;
  /** A clear or an import under way, for which reads and writes wait. */
  readonly clearing?: PromiseLike<unknown>;
  /** The cells whose entries that clear has yet to remove. clear.ts writes it. */
  removing?: Set<Pick<Cell<unknown>, "publish">>;
}

/** Any file may read its fields. Only this one writes them. */
export class Cell<T> {
  /** Unset until a read has succeeded. */
  base: Base<T> | undefined;
  pending: Operation<T>[] = [];
  /** The id of the last operation that was made. */
  lastId = 0;
  /** The id of the last operation that was stored. */
  acknowledged = 0;
  /** Why the operations are not saved or, without any, why storage could not be read or brought up to date. */
  failure: StorageError | undefined;
  /** What storage held when the operations failed, until the app writes or flushes. */
  failedOver: Base<T> | undefined;
  /** Those that the pending operations have met. */
  conflicts: Conflict[] = [];
  /** Set from when the app is handed a placeholder until it is handed the stored value, or has stored one. */
  placeholder: Placeholder;
  /** See `intercept`. Links use it to pass a write on to another key. */
  interceptor: (() => (operation: Operation<T>) => void) | undefined;
  readonly view: View<T>;
  readonly io: Io<T>;
  /** Why an updater was refused, or what a conflict has cost, until the next write. */
  #notice: StorageError | undefined;
  /** The updaters that were dropped, until a `flush()` has told of them. */
  #dropped: [id: number, error: StorageError][] = [];
  #key: Key<T> | undefined;
  #status: Status | undefined;
  /**
   * Firefox stops a page's script wherever it is, and then runs `pagehide`. If it stops a rebase, the value lacks what
   * `base` has brought, and must not be written over it.
   */
  #isRebasing = false;
  #watchers: Set<() => void> | undefined;
  #unreported: StorageError[] | undefined;
  #log: Host["onError"];

  constructor(
    readonly host: Host,
    readonly spec: CellSpec<T>,
  ) {
    this.view = new View(spec);
    this.io = host.createCommitter(this);
  }

  // What follows from `base` and `pending`

  /** The pending operations begin with a `set` or `remove`, so the value does not depend on storage. */
  get hasPendingSet(): boolean {
    return !!this.pending[0] && !this.pending[0].updater;
  }

  /** The screen shows something that storage lacks. */
  get isAhead(): boolean {
    return !!(this.pending[0] || this.base?.erased);
  }

  /** A later release's data forbids the pending operations. */
  get isBarred(): boolean {
    const isNewer = this.base?.error?.code === "NEWER";
    return isNewer && this.spec.options.onNewer !== "replace" && !this.pending[0]?.removes;
  }

  /** A `flush()` would have something to wait for or to tell. */
  get needsFlush(): boolean {
    return !!(this.io.hasWork || this.io.isFinishing || this.#dropped[0]);
  }

  get expires(): number | undefined {
    return (this.pending[0] ? this.pending.at(-1) : this.base)?.expires;
  }

  get value(): T {
    const { value } = this.view;
    if (value !== undefined) return value;
    // On a server even the default is not kept, since one visitor's request could change it.
    return this.spec.driver.inert ? this.spec.makeDefault() : this.view.get(this.#readError);
  }

  /** The same object until it changes. */
  get status(): Status {
    const [state, error] = this.#findStatus();
    if (this.#status?.state !== state || this.#status.error !== error)
      this.#status = error ? { state, error } : { state };
    return this.#status;
  }

  /** Why the default shows in place of what is stored. */
  get #readError() {
    return this.base ? this.base.error : this.failure;
  }

  #findStatus(): [Status["state"], StorageError?] {
    const { base, failure } = this;
    const readError = this.#readError;
    const error = failure ?? this.#notice;
    if (this.spec.driver.inert) return ["empty"];
    if (!base && !failure) return ["loading", error];
    if (this.host.removing?.has(this)) return ["saving"];
    if (this.isAhead && !this.isBarred) return [failure ? "unsaved" : "saving", error];
    if (readError) return [readError.code === "NEWER" ? "newer" : "unreadable", readError];
    return [base?.value === undefined ? "empty" : "saved", error];
  }

  // The six things that can happen to it

  /** The app has written. An earlier failure stands until a write has succeeded. */
  enqueue(operation: Operation<T>): void {
    const [first] = this.pending;
    if (operation.updater) this.pending = operation.prune?.(this.pending) ?? this.pending;
    // A `set` takes the place of all before it. But a `remove` keeps its right to delete a later release's data, and
    // any write that discards still takes the backups with it.
    else
      this.pending = operation.removes
        ? []
        : this.pending.filter(({ updater, discards }) => discards && !updater).slice(0, 1);
    // While operations are pending, a flush() may be waiting to tell of those that were dropped.
    if (!first && !operation.updater) this.#dropped = [];
    this.pending.push(operation);
    this.lastId = operation.id;
    this.failedOver = this.#notice = undefined;
    if (operation.discards && !operation.updater) this.conflicts = [];
  }

  /** An updater has thrown. With an `id`, its operation goes, and the `flush()` that covers it is to reject. */
  refuse(error: StorageError, id?: number): void {
    this.#notice = error;
    if (id === undefined) return;
    this.#dropped.push([id, error]);
    this.pending = this.pending.filter((operation) => operation.id !== id);
  }

  /** A read has found `base`: the one that is known, or a new one whose value nobody has touched yet. */
  receive(base: Base<T>): void {
    const { base: earlier, pending, failure } = this;
    // The operations were made from the default, and there is nothing else to make them from.
    const isStillDefault = base.text === null && (earlier ? earlier.text === null : !failure);
    if (pending[0] && isStillDefault && !pending.some(({ hasThrown }) => hasThrown)) this.base = base;
    else if (base !== earlier || this.#isRebasing) this.#rebase(base);
    this.#forgetFailure();
  }

  /** The operations up to the id `through` are stored, as `base`. */
  acknowledge(base: Base<T>, through: number): void {
    this.base = base;
    this.pending = this.pending.filter(({ id }) => id > through);
    this.acknowledged = through;
    this.placeholder = undefined;
    // Operations that failed after this write was sent still wait, and now stand on it.
    this.failedOver &&= base;
    if (!this.failedOver) this.failure = undefined;
    this.#forgetFailure();
  }

  /** A read or a write has failed. `isFinal`: no other try is under way or due. */
  fail(error: StorageError, isFinal?: boolean): void {
    const last = this.pending.at(-1);
    // A retry that fails as the last try did is no news to `onError`.
    if (last?.failedWith === error.code)
      this.#unreported = this.#unreported?.filter((each) => each !== error);
    else if (last) last.failedWith = error.code;
    this.failure = error;
    if (isFinal && this.isAhead) this.failedOver ??= this.base ?? { text: null };
  }

  /** A clear, an import or an expiry has beaten the operations that are not `kept`. */
  drop(kept: Operation<T>[], base?: Base<T>): void {
    this.pending = kept;
    if (!kept[0]) [this.#dropped, this.conflicts] = [[], []];
    this.#rebase(base ?? this.#decodeAgain());
    this.#forgetFailure();
  }

  #rebase(base: Base<T> | undefined) {
    const { view, base: earlier } = this;
    this.base = base;
    this.#isRebasing = true;
    if (this.pending[0]) this.host.rebase?.(this, earlier);
    else {
      view.show(base?.value, "copy");
      if (base) base.value = view.value;
    }
    this.#isRebasing = false;
  }

  /** `base`, with a value that nobody can have changed in place. */
  #decodeAgain(): Base<T> | undefined {
    const { base } = this;
    return base?.value === undefined ? base : { ...base, value: this.decode(base.erased ?? base.text).value };
  }

  /** A failure ends with the operations that failed. One that kept storage from being read lasts until it is. */
  #forgetFailure() {
    if (this.isAhead) return;
    this.failedOver = undefined;
    if (this.base) this.failure = undefined;
  }

  /** The status shows `error` until the next write. */
  notify(error: StorageError): void {
    this.#notice = error;
  }

  /** Throws why the first of the updaters up to the id `through` was dropped, if any was. */
  throwIfDropped(through: number): void {
    const first = this.#dropped.find(([id]) => id <= through);
    if (!first) return;
    // Later, so that every flush() which ends now tells of it.
    soon(() => {
      this.#dropped = this.#dropped.filter(([id]) => id > through);
      this.publish();
    });
    throw first[1];
  }

  // Errors and listeners

  decode(text: string | null): Base<T> {
    try {
      if (text === null) return { text };
      const base = this.spec.format.read(text) as Base<T>;
      base.text = text;
      return base;
    } catch (cause) {
      return { ...stampOn(cause), text, error: this.report(cause, "CORRUPT") };
    }
  }

  /** Makes the key's error of anything thrown. `onError` hears of it at the next `publish`. */
  report(cause: unknown, fallback: ErrorCode): StorageError {
    const error = this.host.toError(cause, fallback, this.spec.name);
    this.#unreported = [...(this.#unreported ?? []), error];
    return error;
  }

  /** Listeners run only from here, when the cell is in a whole state. */
  publish(): void {
    const { host } = this;
    host.onChange?.(this as Cell<unknown>);
    this.#watchers?.forEach(callSafely);
    for (const error of this.#unreported?.splice(0) ?? []) {
      this.#log ??= host.onError ?? loggingOnce();
      callSafely(() => this.#log?.(error));
    }
  }

  /** Calls `watcher` at each `publish`. Returns what stops that. */
  watch(watcher: () => void): () => void {
    if (this.spec.driver.inert) return () => {};
    this.#watchers = (this.#watchers ?? new Set()).add(watcher);
    this.host.onChange?.(this as Cell<unknown>);
    return () => {
      this.#watchers?.delete(watcher);
      this.host.onChange?.(this as Cell<unknown>);
    };
  }

  get isWatched(): boolean {
    return !!this.#watchers?.size;
  }

  /** Its public face, which is made when it is first asked for. */
  face(make: (cell: Cell<T>) => Key<T>): Key<T> {
    this.#key ??= make(this);
    return this.#key;
  }
}

// Functions, not methods, so that a bundle which has no use for them can leave them out.

/** The app is being handed the value, or else what a hydration renders in its place. */
export function handOut<T>(cell: Cell<T>, rendered?: Placeholder): void {
  cell.placeholder = rendered ?? (cell.base ? undefined : [undefined]);
}

export function addConflict<T>({ conflicts }: Cell<T>, conflict: Conflict): void {
  if (!conflicts.some(({ text }) => text === conflict.text)) conflicts.push(conflict);
}

/** Those that a write has been prepared for. */
export const takeSettledConflicts = <T>({ conflicts }: Cell<T>): Conflict[] =>
  conflicts.splice(0, conflicts.filter(({ isKept }) => isKept !== undefined).length);

/** Unlike a retry that the app did not ask for, its own `flush()` may overwrite what others have stored since. */
export function allowOverwrite<T>(cell: Cell<T>): void {
  cell.failedOver = undefined;
}

/** Calls `interceptor` before each local write. What that returns gets the operation, before any listener runs. */
export function intercept<T>(cell: Cell<T>, interceptor: Cell<T>["interceptor"]): void {
  cell.interceptor = interceptor;
}
