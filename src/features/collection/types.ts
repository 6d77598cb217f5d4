import type { Codec } from "../../core/format/codec.js";
import type { ReconcileContext, Schema } from "../../core/format/schema.js";
import type { Key, Stored } from "../../core/stored.js";

export type RowId = string | number;

export interface CollectionOptions<Row, Id extends RowId = RowId> {
  /** What tells a row from the others, and never changes. Default: its `id`. */
  id?(row: NoInfer<Row>): Id;
  /** The order of `get()`. Default, and for ties: the order in which the rows were added. */
  sort?(a: NoInfer<Row>, b: NoInfer<Row>): number;
  /** Checks each row. It may have `versions()`. */
  schema?: Schema<Row>;
  /** Adjusts each row that was read, after migration and before the schema checks it. */
  reconcile?(row: NoInfer<Row>, context: ReconcileContext<Partial<NoInfer<Row>>>): NoInfer<Row>;
  /** What `reconcile` is given as the default: the properties that older rows may lack. It never shows as a row. */
  default?: Partial<NoInfer<Row>>;
  /** Default: JSON. */
  codec?: Codec<NoInfer<Row>>;
  /** Milliseconds from each write of a row until that row expires. */
  ttl?: number;
  /** Holds writes for this many milliseconds after the first, or until the page is hidden. */
  delay?: number;
  /** A key that holds an array. Its rows are taken over once, as version 1, and it is removed. */
  adopt?: Pick<Key<readonly unknown[] | null | undefined>, "name" | "get" | "remove">;
}

type KeyMethods<Row> = Pick<
  Stored<readonly Row[]>,
  "get" | "listen" | "subscribe" | "status" | "listenStatus" | "ready" | "flush" | "initial"
>;

/** A list of which each row is stored apart. The methods work detached from the object. */
export interface Collection<Row, Id extends RowId = RowId> extends KeyMethods<Row> {
  readonly name: string;
  /** One row, which is `undefined` while there is none. May be called in render. */
  row(id: Id): Stored<Row | undefined>;
  /** Adds rows, or replaces those that have their ids. For each the last writer wins. */
  put(rows: Row | readonly Row[]): void;
  /** Changes a row without losing other tabs' updates. Does nothing if the row has gone. */
  // biome-ignore lint/suspicious/noConfusingVoidType: an updater may edit its argument and return nothing.
  update(id: Id, updater: (row: Row) => Row | void): void;
  remove(ids: Id | readonly Id[]): void;
  /** Drops the writes that have not been saved. The last saved rows show. */
  discard(): void;
  /** Removes all rows, with their backups and every tab's pending writes. */
  clear(): Promise<void>;
}
