// Checks entries that are to be stored, and works out their texts. It writes nothing.
import { type ErrorCode, StorageError, toStorageError } from "../../core/errors.js";
import { readAll, readMany } from "../../core/format/bulk.js";
import { type Entry, encodeEntry, parseEntry } from "../../core/format/entry.js";
import { jsonCodec } from "../../core/format/json.js";
import { collectionsPrefix } from "../../core/format/namespace.js";
import type { Steps } from "../../core/steps.js";
import type { StoreInside } from "../../core/store/store.js";
import { isPlainObject } from "../../core/values/contents.js";
import { type Address, type Definition, definitionOf, labelOf, storageKeyOf } from "./address.js";
import { envelopeOf, hasExpired, isPlace, MANY, messageOf } from "./medium.js";

export type Incoming = Pick<Entry, "version" | "codec" | "expires" | "added" | "value">;

export interface Replacement extends Address {
  /** `undefined` removes what is stored. */
  entry: Incoming | undefined;
}

export interface Change extends Address {
  storageKey: string;
  text: string | null;
  old: string | null;
  needsBackup: boolean;
}

/** The core's cures speak of a key's next write, and so do not fit here. */
export function refusal(cause: unknown, fallback: ErrorCode, name: string, outcome = "Nothing was changed") {
  const { code } = toStorageError(cause, fallback, name);
  const reason = code === "QUOTA" ? "The data is too large for the room that is left" : messageOf(cause);
  const place = name && ` at "${name}"`;
  return new StorageError(code, `${code}${place}: ${reason.replace(/\.$/, "")}. ${outcome}`, {
    key: name,
    cause,
  });
}

/** A definition migrates and checks the entry, and stores it its own way. Any other is stored as it came. */
function textOf(incoming: Incoming, definition: Definition | undefined, revision: number) {
  const { version, codec, expires, added, value } = incoming;
  const asItIs = { id: codec, encode: String, decode: String };
  const carrier = codec === jsonCodec.id ? jsonCodec : asItIs;
  if (!definition) return encodeEntry(value, carrier, version, { revision, expires, added });
  const text = encodeEntry(value, carrier, version, { revision });
  const { format, options } = definition;
  const stamp = { revision, expires: expires ?? (options.ttl && Math.ceil(Date.now() + options.ttl)) };
  return format.write(format.read(text).value, stamp, { text: null, added });
}

/** Throws if a later release's data forbids the write. */
function needsBackup(
  old: string,
  incoming: Incoming | undefined,
  definition: Definition | undefined,
): boolean {
  try {
    if (definition) {
      definition.format.read(old);
      return false;
    }
    // Without a definition there is no telling whether this release could read it.
    const entry = parseEntry(old);
    if (!incoming || hasExpired(entry)) return false;
    return entry.version > incoming.version || entry.codec !== incoming.codec;
  } catch (cause) {
    const isNewer = cause instanceof StorageError && cause.code === "NEWER";
    if (!isNewer || definition?.options.onNewer === "replace") return true;
    throw new StorageError("NEWER", "Storage holds a later release's data. Reload to update, or remove it");
  }
}

const ownId = (entry: Incoming | undefined) =>
  isPlainObject(entry?.value) ? JSON.stringify(entry.value.id) : undefined;

/** Without a definition, only the stored row can show that `id` is what tells the rows apart. */
function checkUndefinedRow(name: string, entry: Incoming, stored: Entry | undefined) {
  if (entry.codec !== jsonCodec.id) return;
  if (!isPlainObject(entry.value)) throw new StorageError("INVALID", "A row must be an object");
  if (stored?.version === entry.version && ownId(stored) === name && ownId(entry) !== name)
    throw new StorageError("INVALID", `The id ${name} has become ${ownId(entry)}. A row's id cannot change`);
}

function changeOf(store: StoreInside, replacement: Replacement, old: string | null): Change {
  const { collection, name, entry } = replacement;
  const isRow = collection !== undefined;
  const definition = definitionOf(store, replacement);
  const stored = envelopeOf(old);
  if (entry && isRow && !definition) checkUndefinedRow(name, entry, stored);
  // A row that brings no place stays where it is, or else goes to the end.
  const added = isRow ? [entry?.added, stored?.added, Date.now() * 1000].find(isPlace) : undefined;
  // A revision below the fence's record would make every tab wait for one that never comes.
  const seen = Math.max(stored?.revision ?? 0, definition?.revision ?? 0);
  return {
    collection,
    name,
    storageKey: storageKeyOf(store, replacement),
    text: entry ? textOf({ ...entry, added }, definition, Math.max(Date.now(), seen + 1)) : null,
    old,
    needsBackup: old !== null && needsBackup(old, entry, definition),
  };
}

function* readOld(store: StoreInside, addresses: Address[]): Steps<Map<string, string | null>> {
  const { driver } = store.hub;
  const isBulk = driver.entries && addresses.filter((each) => each.collection !== undefined).length > MANY;
  const rows = isBulk ? yield* readAll(driver, collectionsPrefix(store.root)) : [];
  const keys = addresses
    .filter(({ collection }) => !isBulk || collection === undefined)
    .map((address) => storageKeyOf(store, address));
  const texts = yield* readMany(driver, keys);
  return new Map([...rows, ...keys.map((key, index) => [key, texts[index] ?? null] as const)]);
}

export function* plan(store: StoreInside, replacements: Replacement[]): Steps<Change[]> {
  const old = yield* readOld(store, replacements);
  const changes = replacements.map((replacement) => {
    try {
      return changeOf(store, replacement, old.get(storageKeyOf(store, replacement)) ?? null);
    } catch (cause) {
      throw refusal(cause, "CORRUPT", labelOf(replacement));
    }
  });
  // What frees room goes first.
  const growth = ({ text, old }: Change) => (text?.length ?? 0) - (old?.length ?? 0);
  return changes.sort((a, b) => growth(a) - growth(b));
}
