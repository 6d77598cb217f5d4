// A cell is what stands behind a key: its record, the value that follows from that, and who is listening.
import type { Awaitable, Driver } from "../driver.js";
import { callSafely, type ErrorCode, loggingOnce, type StorageError } from "../errors.js";
import type { Format, Stamp } from "../format/format.js";
import type { Steps } from "../steps.js";
import type { Key, Status } from "../stored.js";
import type { Updater } from "./operation.js";
import { initialState, type State } from "./state.js";
import type { Change } from "./transitions.js";
import { type ValueRules, View } from "./view.js";

/** What one key is made from. The native store and each drop-in fill this in their own way. */
export interface CellSpec<T> extends ValueRules<T> {
  name: string;
  storageKey: string;
  options: { delay?: number; ttl?: number; sync?: boolean; onNewer?: "keep" | "replace" };
  driver: Driver;
  format: Format<T>;
  /** Throws if an updater may not remove the value. */
  checkRemoval?(): void;
  /**
   * For a row: whether an entry is of the one that was here last, and not of another with its id. No updater makes a
   * row, so its `set` and `remove` pass the fence too, where a lagging tab's updater would miss them.
   */
  isSameRow?(found: Stamp): boolean;
}

/** What the cells of one store share. One that is saved at once and never expires needs little of it. */
export interface Host {
  /** The store's own, where a cell's may be a wrapper that knows one key. */
  readonly driver?: Driver;
  /** Starts on a cell's queue, which is due: one of the committers in commit/. */
  commit(cell: Cell<unknown>): void;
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
  /** Keeps text that could not be read, before it is overwritten. */
  backUp?(name: string, text: string): Steps;
  /** A number that grows when any tab clears this name; `NaN` if it cannot be read. */
  clearedAt?(name: string): Awaitable<number>;
  /** The page is going away: whatever is written must be written now. */
  readonly closing?: boolean;
  /** A clear or an import under way, for which reads and writes wait. */
  readonly clearing?: PromiseLike<unknown>;
}

type Timer = ReturnType<typeof setTimeout>;

/** Only this folder looks inside. Each optional field is written by the one file that is named. */
export interface Cell<T> {
  readonly host: Host;
  readonly spec: CellSpec<T>;
  readonly state: State<T>;
  readonly view: View<T>;
  /** cell.ts */
  watchers?: Set<() => void>;
  unreported?: StorageError[];
  log?(error: StorageError): void;
  /** read.ts */
  status?: Status;
  lastLook?: number;
  /** succession.ts */
  opensAfter?: Promise<void>;
  /** job.ts */
  underWay?: Awaitable<void>;
  /** delay.ts */
  planned?: boolean | Timer;
  /** expiry.ts */
  alarm?: Timer;
  /** receipts.ts */
  writer?: string;
  /** key.ts */
  key?: Key<T>;
  /** Set by a link. Called before each local write, since listeners may have yet to hear of what it starts from. */
  beforeEdit?(): void;
  /** Set by a link. Told of each local write before any listener is. A `set` has no updater, a `remove` no value. */
  onEdit?(updater: Updater<T> | undefined, value: T | undefined): void;
  /** Set by a tool on a cell that it made. It gives its name up to the first definition, and is called with that. */
  standIn?(key: Key<T>): void;
}

export const createCell = <T>(host: Host, spec: CellSpec<T>): Cell<T> => ({
  host,
  spec,
  state: initialState(),
  view: new View(spec),
  watchers: undefined,
  key: undefined,
  lastLook: 0,
});

/** The one writer of a key's record. */
export function apply<T, Details extends unknown[]>(
  { state }: Cell<T>,
  transition: (state: State<T>, ...details: Details) => Change<T>,
  ...details: Details
): void {
  Object.assign(state, transition(state, ...details));
}

/** Makes the key's error of anything thrown. `onError` hears of it at the next `publish`. */
export function report<T>(cell: Cell<T>, cause: unknown, fallback: ErrorCode): StorageError {
  const error = cell.host.toError(cause, fallback, cell.spec.name);
  cell.unreported ??= [];
  cell.unreported.push(error);
  return error;
}

function tell<T>(cell: Cell<T>, error: StorageError) {
  if (cell.host.onError) return cell.host.onError(error);
  cell.log ??= loggingOnce();
  cell.log(error);
}

/** Listeners run only from here, when the cell is in a whole state. */
export function publish<T>(cell: Cell<T>): void {
  const { host } = cell;
  host.onChange?.(cell as Cell<unknown>);
  cell.watchers?.forEach(callSafely);
  for (const error of cell.unreported?.splice(0) ?? []) {
    callSafely(() => tell(cell, error));
  }
}

/** Calls `watcher` at each `publish`. Returns what stops that. */
export function watch<T>(cell: Cell<T>, watcher: () => void): () => void {
  if (cell.spec.driver.inert) return () => {};
  cell.watchers ??= new Set();
  cell.watchers.add(watcher);
  cell.host.onChange?.(cell as Cell<unknown>);
  return () => {
    cell.watchers?.delete(watcher);
    cell.host.onChange?.(cell as Cell<unknown>);
  };
}

export const isWatched = <T>({ watchers }: Cell<T>): boolean => !!watchers?.size;
