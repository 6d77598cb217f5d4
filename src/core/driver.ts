/** An answer given at once or with a promise. */
export type Awaitable<T> = T | PromiseLike<T>;

/** What a medium tells of a change, where it tells anything. */
export interface TextChange {
  readonly oldValue: string | null;
  readonly newValue: string | null;
}

export type Entries = [key: string, text: string][];

/** `transact` for several keys: all that `change` gives is stored, or none of it. */
export type TransactAll = (
  keys: string[],
  change: (texts: (string | null)[]) => (string | null)[],
) => Promise<void>;

/** Not public. It stands on `transact` itself, so that a wrapper which replaces that is never passed by. */
export const transactAllOf = ({ transact }: Driver): TransactAll | undefined =>
  (transact as { "~all"?: TransactAll } | undefined)?.["~all"];

/**
 * Not public. It stands on `remove`, and removes each key that starts with `prefix`. Such a driver makes all the
 * removals of one moment, or none of them.
 */
export const removeUnderOf = ({ remove }: Driver): ((prefix: string) => Promise<void>) | undefined =>
  (remove as { "~all"?: (prefix: string) => Promise<void> })["~all"];

/** Not public. It may stand on what `transact` throws, and asks whether that write was stored. It never will be later. */
export type Recall = () => PromiseLike<boolean>;

export const recallOf = (cause: unknown): Recall | undefined => Object(cause)["~recall"];

/** How long a driver may take, in milliseconds. */
export const DEADLINE = 10_000;

/**
 * A driver on a slow link puts a function here while it has calls under way, which tells whether their bytes are
 * still moving. It is not passed to `wait`, since wrappers and `Promise.all` hide whose answer is waited for.
 */
export const transfers = /* @__PURE__ */ new Set<() => boolean>();

/** Moves text to and from one medium. A method fails by throwing or rejecting. */
export interface Driver {
  get(key: string): Awaitable<string | null>;
  /** `expires` (epoch milliseconds) is for a medium that can drop an entry by itself. */
  set(key: string, text: string, expires?: number): Awaitable<void>;
  remove(key: string): Awaitable<void>;
  /** Without it, `names()` and a bulk `clear()` reject with `UNSUPPORTED`. */
  keys?(): Awaitable<string[]>;
  /**
   * Every stored key that starts with `prefix`, with its text, in any order. A collection loads through it.
   * A driver that reads in pages may show each to `preview`, which decodes it while the next is on its way.
   */
  entries?(prefix: string, preview?: (page: Entries) => void): Awaitable<Entries>;
  /**
   * Reports changes, its own too if it likes; `null` means that anything may have changed. What it returns stops
   * that, and is told if the store `isClosed`, which then wants no answer to its calls.
   */
  watch?(listener: (key: string | null, change?: TextChange) => void): (isClosed?: boolean) => void;
  /** Reads, calls `change` and stores its result (`null` removes), with no other write in between. */
  transact?(key: string, change: (text: string | null) => string | null): Awaitable<void>;
  /**
   * For an asynchronous medium, in a closing page: stores `text` only if the key still holds one of `expected`.
   * The work must be handed over before this returns.
   */
  swap?(key: string, expected: (string | null)[], text: string | null): Awaitable<void>;
  /**
   * For a synchronous medium of which each tab has its own, lagging copy. Calls `attempt` while no other tab
   * does, with the key's last committed revision, and records the revision that it returns. `undefined` means
   * that this tab's copy is still behind; the store then asks again. `madeAt`, if known, is when the revision was
   * recorded, on this page's `performance.now()` scale: it shortens the wait for an entry that has gone since.
   */
  fence?(key: string, attempt: (committed: number, madeAt?: number) => number | undefined): Awaitable<void>;
  /** Whether updaters that race from several tabs all take effect. */
  readonly lossless?: boolean;
  /** Only this browser writes the medium. Two tabs that change one part at once then settle that with no report. */
  readonly local?: boolean;
  /** About how many characters the medium holds, names included. `usage()` shows it. */
  readonly capacity?: number;
  /** True for a browser's medium on a server: keys show their defaults and the driver is never called. */
  readonly inert?: boolean;
  /** Not public. The page's other code may change the medium, of which `watch` does not tell. */
  readonly "~exposed"?: boolean;
  /**
   * Not public. Each store hands itself to a driver that rebases writes later on. There it finds a write's operations
   * and its key's format. What this returns is called when the store is closed.
   */
  "~join"?(store: object): (() => void) | undefined;
  /** Not public. The page's localStorage is somebody else's, as it is for a content script, so no default leads there. */
  readonly "~isGuest"?: boolean;
  /** Not public. No call hangs for ever, so a read that is late is reported and still waited for, as a write is. */
  readonly "~timesOut"?: true;
}
