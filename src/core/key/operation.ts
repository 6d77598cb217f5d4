// The two things that a key knows: what storage holds, and the writes that it has yet to hold.
import type { Awaitable } from "../driver.js";
import type { ErrorCode, StorageError } from "../errors.js";
import type { Held } from "../format/format.js";
import type { Edits } from "../values/identity.js";
import type { Rebasing } from "../values/merge.js";

/** What storage is known to hold. */
export interface Base<T> extends Held {
  value?: T;
  /** Why the text cannot be read. */
  error?: StorageError;
  /** When this tab read or wrote it, by `performance.now()`. */
  seenAt?: number;
  /** This tab wrote it. */
  isOwn?: boolean;
  /** Set while `text` is a closing page's stale write: the entry that it erased, which is to be put back. */
  erased?: string;
}

/** What the maker of a write knows about it. The app's own updaters come with none of this. */
export interface Traits<T> {
  /** Its updater is ours: it repeats itself, never changes its argument, and means it when it returns `undefined`. */
  readonly isPure?: boolean;
  /** It is a `remove`, which may delete a later release's data. */
  readonly removes?: boolean;
  /** It means to discard what is stored, as a `reset` does, and so is never a conflict. */
  readonly discards?: boolean;
  /** It makes something new, and does not mean to replace what another device has made under that name. */
  readonly adds?: boolean;
  /** What its author saw where nothing was stored, if that is not the key's default. */
  readonly initial?: T;
  /** For a write of a part of the value: where that is. */
  readonly path?: string;
  /** For one that overwrites that part: whether two values differ in it. */
  overwrites?(a: T | undefined, b: T | undefined): boolean;
  /** Those of the earlier operations that still have an effect after this one. */
  prune?(pending: Operation<T>[]): Operation<T>[];
}

export interface Updater<T> {
  /** Only one that has traits is given `rebasing`. */
  (current: T, rebasing?: Rebasing): T | undefined;
  /** On the function, so that they reach the key through any `Stored` that wraps it. */
  "~traits"?: Traits<T>;
}

/** A write that is not committed yet. */
export interface Operation<T> extends Traits<T> {
  /** Counts up from 1 for each key. */
  readonly id: number;
  /** Without one, the operation replaces the value with `after`. */
  readonly updater?: Updater<T>;
  /** That updater as it was given, without what the key does around each run. */
  readonly given?: Updater<T>;
  /** The value that its author saw, and the value that it made. A rebase renews them. */
  before?: T;
  after?: T;
  /** What the updater changed in place on the way. */
  edits?: Edits;
  /** The updater threw on a placeholder, and so has no `after`. */
  hasThrown?: boolean;
  /** `before` was made from the default. */
  isFromDefault?: boolean;
  /** It overwrites, and the app had been shown a placeholder. */
  readonly isFromPlaceholder?: boolean;
  /** How the last try to store it has failed. */
  failedWith?: ErrorCode;
  /** When the value that results expires. */
  readonly expires?: number;
  /** What storage was known to hold when the operation was made. */
  readonly base: Base<T> | undefined;
  /** When the key had last been cleared, as far as this tab knew then. A later clear drops the operation. */
  readonly clearedAt: Awaitable<number> | undefined;
}

/** A write that destroys something which its author never saw. */
export interface Conflict {
  readonly path: string;
  /** The loser, as an entry. */
  readonly text: string | null | undefined;
  /** Whether that is in a backup. Unset until that has been tried. */
  isKept?: boolean;
}
