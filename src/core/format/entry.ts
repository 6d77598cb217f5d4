// Holdfast's own stored format: see docs/format.md.

import { failingAs, StorageError } from "../errors.js";
import { withLeftOut } from "../values/left-out.js";
import type { Codec } from "./codec.js";
import type { Format, Held, Reading, Stamp } from "./format.js";
import { assertJson, jsonCodec } from "./json.js";
import { migrationsOf, type Schema, validate, versionOf } from "./schema.js";

const FORMAT = 1;

export interface Entry extends Stamp {
  holdfast: number;
  revision: number;
  version: number;
  codec: string;
  value: unknown;
}

const newer = () => new StorageError("NEWER", "A later release stored this. Reload to update");
const idOf = (codec: Pick<Codec, "id">) => codec.id ?? "custom";

/** Checks the envelope, and leaves the payload as it is stored. */
export function parseEntry(text: string): Entry {
  const entry = Object(JSON.parse(text)) as Entry;
  const { holdfast, revision, version, expires } = entry;
  if (holdfast > FORMAT) throw newer();
  const isWhole = Number.isSafeInteger;
  const hasNumbers = isWhole(revision) && isWhole(version) && isWhole(expires ?? 0);
  if (holdfast === FORMAT && hasNumbers && version > 0 && "value" in entry) return entry;
  throw new StorageError("CORRUPT", "Not a Holdfast entry");
}

export function encodeEntry<T>(value: T, codec: Codec<T>, version: number, stamp: Stamp): string {
  const encoded = codec.encode(value);
  if (typeof encoded !== "string") throw new StorageError("UNSERIALIZABLE", "The codec must return a string");
  const { expires, revision, closing, added, writers } = stamp;
  const envelope = {
    holdfast: FORMAT,
    expires,
    revision,
    closing,
    added,
    writers,
    version,
    codec: idOf(codec),
  };
  const payload = codec === jsonCodec ? encoded : JSON.stringify(encoded);
  return `${JSON.stringify(envelope).slice(0, -1)},"value":${payload}}`;
}

/** What follows the stamp. A slice copies nothing, however large the payload. */
const bodyOf = (text: string) => text.slice(text.indexOf('"version":'));

/** The expiry of an entry, found without parsing its payload; `NaN` if it has none. */
export const expiryIn = (text: string | null): number =>
  Number(text?.match(/^{"holdfast":1,"expires":(\d+)/)?.[1]);

/** The place of a row that this page has written, found likewise. */
export const addedIn = (text: string | null): number => Number(text?.match(/"added":(\d+)/)?.[1] ?? 0);

/** A last step of reading, after the migrations and before the schema. */
type Adjust<T> = (value: T, storedVersion: number) => T;

/** The path of a value, `schema → codec → entry`, and the way back. A class, since a page may have thousands. */
export class EntryFormat<T> implements Format<T> {
  readonly #codec: Codec<T>;
  readonly #schema: Schema<T> | undefined;
  readonly #adjust: Adjust<T> | undefined;

  constructor(codec: Codec<T>, schema: Schema<T> | undefined, adjust?: Adjust<T>) {
    this.#adjust = adjust;
    this.#codec = codec;
    this.#schema = schema;
  }

  read(text: string): Reading<T> {
    const entry = parseEntry(text);
    const { revision, expires, closing, added, writers, version: storedVersion } = entry;
    const schema = this.#schema;
    const migrations = migrationsOf(schema);
    if (typeof expires === "number" && expires <= Date.now())
      return { revision, closing, writers, outdated: true };
    if (storedVersion > (migrations?.version ?? 1))
      throw Object.assign(newer(), { "~stamp": { revision, closing, added } });
    let value = this.#decode(entry);
    if (migrations || this.#adjust)
      value = failingAs("MIGRATION_FAILED", () => this.#upgrade(value, storedVersion));
    // It would pass for an expired value, and the text would go with no backup.
    if (value === undefined) throw new StorageError("MIGRATION_FAILED", "Reading gave undefined");
    const outdated = storedVersion < (migrations?.written ?? 1);
    return { value: validate(schema, value), revision, expires, closing, added, writers, outdated };
  }

  write(value: T, stamp: Stamp, held: Held): string {
    const migrations = migrationsOf(this.#schema);
    validate(this.#schema, value);
    const text = encodeEntry(
      migrations ? (migrations.down(value) as T) : value,
      this.#codec,
      migrations?.written ?? 1,
      stamp,
    );
    const mayStand = held.revision && !held.outdated && held.expires === stamp.expires;
    return mayStand && held.text !== null && bodyOf(held.text) === bodyOf(text) ? held.text : text;
  }

  withLeftOut(value: T, text: string): T {
    const entry = this.#schema && parseEntry(text);
    // The properties of another version mean something else.
    if (entry?.version !== versionOf(this.#schema)) return value;
    return withLeftOut(this.#decode(entry), this.read(text).value, value) as T;
  }

  /** A tombstone is an entry that has long expired. It goes in a second write, once its mark or receipt has served. */
  remove(stamp: Stamp, held: Held): string | null {
    const leavesTombstone = held.text !== null && (stamp.closing || stamp.writers);
    return leavesTombstone ? encodeEntry(null, jsonCodec, 1, { ...stamp, expires: 1 }) : null;
  }

  #upgrade(stored: unknown, storedVersion: number) {
    const migrations = migrationsOf(this.#schema);
    const value = (migrations ? migrations.up(stored, storedVersion) : stored) as T;
    return this.#adjust ? this.#adjust(value, storedVersion) : value;
  }

  #decode({ codec: id, value }: Entry): unknown {
    if (id === jsonCodec.id) {
      assertJson(value);
      return value;
    }
    const reader = [this.#codec, this.#codec.wraps].find((codec) => codec && idOf(codec) === id);
    if (!reader || typeof value !== "string") throw new StorageError("CORRUPT", `Needs the codec "${id}"`);
    return reader.decode(value);
  }
}
