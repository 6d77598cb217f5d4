// What the cell of one row is made from: a key's own format, with the row's place and a check of its id.
import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import type { Codec } from "../../core/format/codec.js";
import { EntryFormat } from "../../core/format/entry.js";
import type { Format, Held, Reading, Stamp } from "../../core/format/format.js";
import { jsonCodec } from "../../core/format/json.js";
import { roundTrip } from "../../core/format/round-trip.js";
import { versionOf } from "../../core/format/schema.js";
import type { CellSpec } from "../../core/key/inside.js";
import { identityFor } from "../../core/store/native-spec.js";
import type { Identity } from "../../core/values/identity.js";
import { isId, nameOf } from "./ids.js";
import type { CollectionOptions } from "./types.js";

/** What the rows of one collection have in common. */
export class Kind<Row> {
  readonly codec: Codec<Row>;
  readonly format: Format<Row>;
  readonly idOf: (row: Row) => unknown;

  /** `prefix` stands before each row's name in the medium. */
  constructor(
    readonly driver: Driver,
    readonly prefix: string,
    readonly options: CollectionOptions<Row>,
  ) {
    this.codec = (options.codec ?? jsonCodec) as Codec<Row>;
    const { schema, reconcile } = options;
    const version = versionOf(schema);
    const makeDefault = () => roundTrip((options.default ?? {}) as Row, this.codec);
    this.format = new EntryFormat(
      this.codec,
      schema,
      reconcile &&
        ((row, storedVersion) => reconcile(row, { default: makeDefault(), storedVersion, version })),
    );
    this.idOf = options.id ?? ((row) => (row as { id?: unknown }).id);
  }

  /** Throws unless `row` is the row of that name. */
  check(name: string, row: Row): void {
    const id = typeof row === "object" && row ? this.idOf(row) : undefined;
    if (isId(id) && nameOf(id) === name) return;
    throw new StorageError(
      "INVALID",
      `The id ${name} has become ${JSON.stringify(id)}. A row's id cannot change`,
    );
  }

  read(name: string, text: string): Reading<Row> {
    const reading = this.format.read(text);
    if (reading.value !== undefined) this.check(name, reading.value);
    // Only other code leaves it out.
    if (!Number.isFinite(reading.added)) reading.added = 0;
    return reading;
  }
}

/** It is its own format, since there may be a hundred thousand. */
export class RowSpec<Row> implements CellSpec<Row>, Format<Row> {
  readonly storageKey: string;
  // rows.ts writes the fields below.
  /** The row's place. */
  added = 0;
  /** It was added in this tab, and has not been stored since. With `isMoved`, after it had been removed. */
  isNew = false;
  isMoved = false;
  /** Its place before it was first removed and put again. */
  movedFrom: number | undefined;
  /** What storage held when the list last looked. */
  followed: Held | undefined;

  constructor(
    readonly kind: Kind<Row>,
    readonly name: string,
    readonly host?: { checkAdopted(storageKey: string, isAbsent: boolean): void },
  ) {
    this.storageKey = kind.prefix + name;
  }

  get options(): CellSpec<Row>["options"] {
    return this.kind.options;
  }

  get driver(): Driver {
    return this.kind.driver;
  }

  get format(): Format<Row> {
    return this;
  }

  /** Whether an entry is of the row that was here last, and not of another with its id. */
  isSameRow({ added = NaN }: Stamp): boolean {
    return added === this.added || (added >= (this.movedFrom ?? Infinity) && added < this.added);
  }

  makeDefault(): Row {
    return undefined as Row;
  }

  makeIdentity(): Identity<Row> {
    return identityFor(this.kind.codec);
  }

  read(text: string): Reading<Row> {
    return this.kind.read(this.name, text);
  }

  write(row: Row, stamp: Stamp, held: Held): string {
    this.host?.checkAdopted(this.storageKey, false);
    this.kind.check(this.name, row);
    const added = this.isMoved ? this.added : (held.added ?? this.added);
    return this.kind.format.write(row, { ...stamp, added }, this.isMoved ? { text: null } : held);
  }

  withLeftOut(row: Row, text: string): Row {
    return this.kind.format.withLeftOut?.(row, text) ?? row;
  }

  remove(stamp: Stamp, held: Held): string | null {
    this.host?.checkAdopted(this.storageKey, !held.text);
    return this.kind.format.remove?.(stamp, held) ?? null;
  }
}
