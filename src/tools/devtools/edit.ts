// Edits by name, for the inspector and the console. Unlike `set`, they refuse a bad value before it shows.

import { failingAs, StorageError } from "../../core/errors.js";
import { jsonCodec } from "../../core/format/json.js";
import { keyOf } from "../../core/key/inside.js";
import { type Steps, wait } from "../../core/steps.js";
import type { KeyOptions } from "../../core/store/options.js";
import type { StoreInside } from "../../core/store/store.js";
import type { Stored } from "../../core/stored.js";
import { definedKey, keyOrStandIn } from "../../features/objects/stand-in.js";
import { type Address, definedCollection, definitionOf, idOf, labelOf, storageKeyOf } from "./address.js";
import { readableJson } from "./export-text.js";
import { attempt, envelopeOf, hasExpired, messageOf, readText } from "./medium.js";
import { replaceEntries } from "./replace.js";
import type { KeyRow } from "./rows.js";

/** How an edit has ended that was not refused. */
export interface Edited {
  /** Why storage has not taken it. The page shows it all the same, and it may be saved later. */
  unsaved?: unknown;
}

async function commit(stored: Stored<unknown>): Promise<Edited> {
  try {
    await stored.flush();
    return {};
  } catch (cause) {
    if (stored.status().state === "unsaved") return { unsaved: cause };
    throw cause;
  }
}

/** Without a definition, the entry keeps its version, expiry and place. */
async function setUndefined(store: StoreInside, address: Address, value: unknown): Promise<Edited> {
  const entry = envelopeOf(await attempt(readText(store, address)));
  const { version = 1, codec = "json", expires } = entry && !hasExpired(entry) ? entry : {};
  if (codec !== "json") {
    throw new StorageError(
      "UNSUPPORTED",
      `Only its definition has the codec "${codec}". Open a page that has it`,
      { key: labelOf(address) },
    );
  }
  await replaceEntries(store, [{ ...address, entry: { version, codec, expires, value } }]);
  return {};
}

/** The key or row that the page has defined, if any. */
export function definedAt(store: StoreInside, address: Address): Stored<unknown> | undefined {
  if (address.collection === undefined) {
    const cell = definedKey(store, address.name);
    return cell && keyOf(cell);
  }
  const id = idOf(address);
  return id === undefined ? undefined : definedCollection(store, address.collection)?.face.row(id);
}

/** Rejects only if nothing has changed. */
export async function setValue(store: StoreInside, address: Address, value: unknown): Promise<Edited> {
  if (value === undefined) return removeValue(store, address);
  const [stored, definition] = [definedAt(store, address), definitionOf(store, address)];
  if (!stored || !definition) return setUndefined(store, address, value);
  await stored.ready();
  const { state, error } = stored.status();
  if (state === "newer" && definition.options.onNewer !== "replace") throw error;
  failingAs("UNSERIALIZABLE", () => definition.format.write(value, { revision: 1 }, { text: null }));
  stored.set(value);
  return commit(stored);
}

function* removeText(store: StoreInside, address: Address): Steps {
  yield* wait(store.hub.driver.remove(storageKeyOf(store, address)));
}

export async function removeValue(store: StoreInside, address: Address): Promise<Edited> {
  const isKey = address.collection === undefined;
  const stored = isKey ? keyOf(keyOrStandIn(store, address.name)) : definedAt(store, address);
  if (!stored) return attempt(removeText(store, address)).then(() => ({}));
  stored.remove();
  return commit(stored);
}

/** A value as text that a person can edit. */
export interface Draft {
  /** "JSON", or the id of the codec whose text it is. */
  language: string;
  text: string;
  parse(text: string): unknown;
}

/** JSON wherever that can say it, and else the text of the key's codec, uncompressed. */
export function draftOf(store: StoreInside, row: KeyRow): Draft {
  const { value } = row;
  const { codec } = (definitionOf(store, row)?.options ?? {}) as Partial<KeyOptions<unknown>>;
  const readable = codec?.wraps ?? codec;
  const draft = (language: string, text: string, decode: (text: string) => unknown): Draft => ({
    language,
    text,
    parse(edited) {
      try {
        return decode(edited);
      } catch (cause) {
        throw new StorageError("INVALID", `Cannot read that as ${language}: ${messageOf(cause)}`, {
          key: labelOf(row),
          cause,
        });
      }
    },
  });
  try {
    return draft("JSON", readableJson(value), jsonCodec.decode);
  } catch {
    // It holds a Date, a Map or the like.
  }
  try {
    if (readable && value !== undefined) {
      return draft(`${readable.id ?? "custom"} text`, readable.encode(value), (text) =>
        readable.decode(text),
      );
    }
  } catch {
    // Its codec has refused it too, which is why it is unsaved.
  }
  return draft("JSON", "", jsonCodec.decode);
}
