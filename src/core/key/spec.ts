// What a key is handed: its definition, and a committer that moves its text to and from the medium.
import type { Awaitable, Driver } from "../driver.js";
import type { Format } from "../format/format.js";
import type { Base } from "./operation.js";
import type { ValueRules } from "./view.js";

/** What one key is made from. Native keys, rows and each drop-in fill this in their own way. */
export interface CellSpec<T> extends ValueRules<T> {
  name: string;
  storageKey: string;
  options: { delay?: number; ttl?: number; sync?: boolean; onNewer?: "keep" | "replace" };
  driver: Driver;
  format: Format<T>;
  /** Throws if an updater may not remove the value. */
  checkRemoval?(): void;
}

/** A read, or a read and the write that follows it. `done` is unset until it has had to wait. */
export interface Job {
  done?: Awaitable<void>;
  /** Its write has been handed to the driver. */
  hasSent?: boolean;
}

/** A write that was handed to the driver, until it is known to be stored or not. */
export interface Sent<T> {
  base: Base<T>;
  /** The id of the last operation in it. */
  through: number;
}

/** A key's committer, as the key sees it: all its dealings with its medium. */
export interface Io<T> {
  readonly job: Job | undefined;
  readonly sent: Sent<T> | undefined;
  /** The highest revision seen, even if that entry has gone since. */
  readonly revision: number;
  /** Whether there is anything to store: operations, or an entry to bring up to date. */
  readonly hasWork: boolean;
  /** The delay of that work is over, and it has been neither sent nor refused since. */
  readonly isDue: boolean;
  /** A write is stored, but a `flush()` has more to wait for: the fence, or the removal of backups. */
  readonly isFinishing: boolean;
  /** The driver has answered with a promise. */
  readonly isAsync: boolean;
  /** The first read waits for this. */
  opensAfter?: PromiseLike<unknown>;
  /** Makes sure that the key has been read, and has not expired. */
  open(): void;
  /** As `open`, for a caller who goes on to use the value. With `holdsStill`, it reads at most once in a task. */
  look(holdsStill?: boolean): void;
  /** Storage may have changed. `force` overrides `sync: false`. Answers once the job under way has ended. */
  refresh(force?: boolean): Awaitable<void>;
  /** Changes to storage may have gone unheard, as when it was cleared. */
  loseTrack(): void;
  /** Storage holds `text`, as somebody else has read. `found` saves decoding it. Tells no listener. */
  receive(text: string | null, found?: Base<T>): void;
  /** Has the pending operations saved soon. Later writes do not postpone that, but the first plans it anew. */
  plan(isFirst: boolean): void;
  /** Saves now. A synchronous driver has a `set` or `remove` when this returns. */
  save(): void;
  /** Drops the pending operations, and shows what storage is known to hold, or `text`. Tells no listener. */
  revert(text?: string | null): void;
  /** Drops the pending operations, and shows the default. Answers once no write is under way. */
  abandon(): Awaitable<void>;
  /** Tells the listeners what has happened, and sees to what is left to do. */
  goOn(): void;
}
