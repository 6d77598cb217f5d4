// Holdfast's own stored format: see docs/format.md.

import { failingAs, StorageError } from "../errors.js";
import type { Codec } from "./codec.js";
import type { Format, Stamp } from "./format.js";
import { assertJson, jsonCodec } from "./json.js";
import { migrationsOf, type ReconcileContext, type Schema } from "./schema.js";
import { validate } from "./validate.js";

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
  if (entry.holdfast > FORMAT) throw newer();
  const numbers = [entry.revision, entry.version, entry.expires ?? 0];
  if (
    entry.holdfast !== FORMAT ||
    !numbers.every(Number.isSafeInteger) ||
    entry.version < 1 ||
    !("value" in entry)
  ) {
    throw new StorageError("CORRUPT", "Not a Holdfast entry");
  }
  return entry;
}

const member = (name: string, value: unknown) =>
  value === undefined ? "" : `"${name}":${JSON.stringify(value)},`;

export function encodeEntry<T>(value: T, codec: Codec<T>, version: number, stamp: Stamp): string {
  const encoded = codec.encode(value);
  if (typeof encoded !== "string") throw new StorageError("UNSERIALIZABLE", "The codec must return a string");
  const payload = codec === jsonCodec ? encoded : JSON.stringify(encoded);
  const { expires, revision, closing, writers, added } = stamp;
  const head = `${member("expires", expires)}${member("revision", revision)}${member("closing", closing)}`;
  const body = `"version":${version},"codec":${JSON.stringify(idOf(codec))},"value":${payload}`;
  return `{"holdfast":${FORMAT},${head}${member("added", added)}${member("writers", writers)}${body}}`;
}

/** What follows the stamp. A slice copies nothing, however large the payload. */
const bodyOf = (text: string) => text.slice(text.indexOf('"version":'));

/** The expiry of an entry, found without parsing its payload; `NaN` if it has none. */
export const expiryIn = (text: string | null): number =>
  Number(text?.match(/^{"holdfast":1,"expires":(\d+)/)?.[1]);

/** The place of a row that this page has written, found likewise. */
export const addedIn = (text: string | null): number => Number(text?.match(/"added":(\d+)/)?.[1] ?? 0);

interface Checks<T> {
  schema?: Schema<T>;
  reconcile?: (value: T, context: ReconcileContext<T>) => T;
}

/** The path of a value, `schema → codec → entry`, and the way back. */
export function entryFormat<T>(options: Checks<T>, codec: Codec<T>, makeDefault: () => T): Format<T> {
  const { schema, reconcile } = options;
  const migrations = migrationsOf(schema);
  const { version = 1, written = 1 } = migrations ?? {};

  const decode = ({ codec: id, value }: Entry): unknown => {
    if (id === jsonCodec.id) {
      assertJson(value);
      return value;
    }
    const reader = [codec, codec.wraps].find((candidate) => candidate && idOf(candidate) === id);
    if (!reader || typeof value !== "string") throw new StorageError("CORRUPT", `Needs the codec "${id}"`);
    return reader.decode(value);
  };

  return {
    read(text) {
      const entry = parseEntry(text);
      const { revision, expires, closing, added, writers, version: storedVersion } = entry;
      if ((expires ?? Infinity) <= Date.now()) return { revision, closing, writers, outdated: true };
      if (storedVersion > version) throw Object.assign(newer(), { "~stamp": { revision, closing, added } });
      const decoded = decode(entry);
      const upgraded = failingAs("MIGRATION_FAILED", () => {
        const value = (migrations ? migrations.up(decoded, storedVersion) : decoded) as T;
        return reconcile ? reconcile(value, { default: makeDefault(), storedVersion, version }) : value;
      });
      // It would pass for an expired value, and the text would go with no backup.
      if (upgraded === undefined) throw new StorageError("MIGRATION_FAILED", "Reading gave undefined");
      const outdated = storedVersion < written;
      return { value: validate(schema, upgraded), revision, expires, closing, added, writers, outdated };
    },
    // A tombstone is an entry that has long expired. It goes in a second write, once its mark or receipt has served.
    remove: (stamp, held) =>
      held.text !== null && (stamp.closing || stamp.writers)
        ? encodeEntry(null, jsonCodec, 1, { ...stamp, expires: 1 })
        : null,
    write(value, stamp, held) {
      validate(schema, value);
      const text = encodeEntry(migrations ? (migrations.down(value) as T) : value, codec, written, stamp);
      const mayStand = held.revision && !held.outdated && held.expires === stamp.expires;
      return mayStand && held.text !== null && bodyOf(held.text) === bodyOf(text) ? held.text : text;
    },
  };
}
