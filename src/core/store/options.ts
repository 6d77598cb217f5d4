import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { StorageError } from "../errors.js";
import type { Codec } from "../format/codec.js";
import type { ReconcileContext, Schema } from "../format/schema.js";
import type { CellSpec } from "../key/inside.js";

/** Made by `adoptFrom`. It wraps one key's driver and format. */
export interface Adoption {
  "~adopt"<T>(
    spec: CellSpec<T>,
    key: { markerKey: string; codec: Codec; options: KeyOptions<T> },
  ): Pick<CellSpec<T>, "driver" | "format">;
}

export interface KeyOptions<T> {
  /** Shown while nothing readable is stored. Never stored by reading. */
  default: T | ((error?: StorageError) => T);
  /** Checks every value read, received or saved. */
  schema?: Schema<T>;
  /** Default: JSON. */
  codec?: Codec<NoInfer<T>>;
  /** Adjusts what was read, after migration and before the schema checks it. */
  reconcile?: (value: NoInfer<T>, context: ReconcileContext<NoInfer<T>>) => NoInfer<T>;
  /** What a write does to a later release's data: `"keep"` it (default), or back it up and `"replace"` it. */
  onNewer?: "keep" | "replace";
  /** Takes over a value that other code stored: see `adoptFrom`. */
  adopt?: Adoption;
  /** Milliseconds from each write until the value expires. */
  ttl?: number;
  /** Holds writes for this many milliseconds after the first, or until the page is hidden. */
  delay?: number;
  /** `false` stops following other tabs. */
  sync?: boolean;
}

/** Stored values are checked again when read, so a validator must accept its own output. */
type Repeatable<S extends StandardSchemaV1> =
  StandardSchemaV1.InferOutput<S> extends StandardSchemaV1.InferInput<S>
    ? unknown
    : "A schema's output must be assignable to its input: put transforms in a migration";

/** The options of a key whose type comes from its schema. */
export type SchemaKeyOptions<S extends StandardSchemaV1> = Omit<
  KeyOptions<NoInfer<StandardSchemaV1.InferOutput<S>>>,
  "schema"
> & { schema: S & NoInfer<Repeatable<S>> };
