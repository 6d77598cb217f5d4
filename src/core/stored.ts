import type { StorageError } from "./errors.js";

export type State = "loading" | "empty" | "saved" | "saving" | "unsaved" | "unreadable" | "newer";

export interface Status {
  readonly state: State;
  readonly error?: StorageError;
}

/** Values that a server read for its render, by storage key. */
export type ServerValueMap = Readonly<Record<string, unknown>>;

/** A value that is kept in storage. The methods work detached from the object. */
export interface Stored<T> {
  /** The current value, with the same identity until it changes. */
  get(): T;
  /** Replaces the value; the last writer wins. */
  set(value: T): void;
  /** Changes the value without losing other tabs' updates. `updater` may run again. */
  update(updater: (current: T) => T): void;
  /** Stores the default. */
  reset(): void;
  /** Deletes the value; the default shows. */
  remove(): void;
  /** Calls `listener` now and on each change, as a Svelte store does. */
  subscribe(listener: (value: T) => void): () => void;
  /** Calls `listener` on each change. */
  listen(listener: (value: T, previous: T) => void): () => void;
  status(): Status;
  listenStatus(listener: (status: Status) => void): () => void;
  /** Resolves when the first read has ended, well or not. */
  ready(): Promise<void>;
  /** Saves now, or tries again. Resolves when the writes made so far are committed. */
  flush(): Promise<void>;
  /** What a server render and its hydration show: the value in `values`, or the default. Reads no storage. */
  initial(values?: ServerValueMap): T;
}

/** What a selector can read: a key, a field, or anything else that tells of its changes. */
export type Readable<T> = Pick<Stored<T>, "get"> &
  Partial<Pick<Stored<T>, "initial">> & { listen(listener: () => void): () => void };

/** A `Stored` with a name of its own in a store. */
export interface Key<T> extends Stored<T> {
  readonly name: string;
  /** Its name in the medium. */
  readonly storageKey: string;
  /** As for any `Stored`. The updater may also edit its argument, and return nothing. */
  // biome-ignore lint/suspicious/noConfusingVoidType: that is the type of a function with no `return`.
  update(updater: (current: T) => T | void): void;
  // Last, since TypeScript infers `T` from the last.
  update(updater: (current: T) => T): void;
  /** Drops the writes that have not been saved. The last saved value shows. */
  discard(): void;
}
