import type { Awaitable } from "../driver.js";
import type { Format } from "../format/format.js";
import type { Cell } from "../key/inside.js";

/** A collection that is open in this page, as its store and the tools see it. */
export interface CollectionHandle {
  readonly name: string;
  readonly options: { ttl?: number };
  /** The format of the row that is stored under that name. */
  formatOf(row: string): Format<unknown>;
  /** The cell of that row, if it has one or `mustExist`. */
  cellOf(row: string, mustExist?: boolean): Cell<unknown> | undefined;
  /** The rows whose writes have failed, by name. The value of a removal is `undefined`. */
  unsaved(): Map<string, { value: unknown; expires: number | undefined; added: number }>;
  /** Waits for the writes and reads under way, and tries no failed write again. Never rejects. */
  settle(): Promise<unknown>;
  /** `isAlone`: it is not a part of its store's flush. */
  flush(isAlone?: boolean): Promise<void>;
  /** Makes its reads and writes wait. The function that it returns ends that, and reads all again. */
  pause(): () => void;
  /** Drops the pending writes of some rows, or else shows none at all. Answers once no write is under way. */
  discard(rows?: Set<string>): Awaitable<unknown>;
}

/** A store's collections by name. One that nobody holds any more gives nothing. */
export type Collections = Map<string, { deref(): CollectionHandle | undefined }>;

export const openCollections = (handles: Collections): CollectionHandle[] =>
  [...handles.values()].flatMap((handle) => handle.deref() ?? []);
