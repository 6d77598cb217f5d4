// Edits by name, for the inspector and the console. Unlike `set`, they refuse a bad value before it shows.

import { failingAs, StorageError } from "../../core/errors.js";
import { jsonCodec } from "../../core/format/json.js";
import { keyOf } from "../../core/key/inside.js";
import type { KeyOptions } from "../../core/store/options.js";
import type { StoreInside } from "../../core/store/store.js";
import { definedKey, keyOrStandIn } from "../../features/objects/stand-in.js";
import { readableJson } from "./export.js";
import { attempt, envelopeOf, hasExpired, messageOf, readText } from "./medium.js";
import { replaceEntries } from "./replace.js";
import type { KeyRow } from "./rows.js";

/** Without a key, the entry keeps its version and expiry. */
async function setUndefined(store: StoreInside, name: string, value: unknown) {
  const entry = envelopeOf(await attempt(readText(store, name)));
  const { version = 1, codec = "json", expires } = entry && !hasExpired(entry) ? entry : {};
  if (codec !== "json") {
    throw new StorageError(
      "UNSUPPORTED",
      `Only its key has the codec "${codec}". Open a page that defines it`,
      { key: name },
    );
  }
  await replaceEntries(store, new Map([[name, { version, codec, expires, value }]]));
}

/** Resolves when the value is committed. */
export async function setValue(store: StoreInside, name: string, value: unknown): Promise<void> {
  if (value === undefined) return removeValue(store, name);
  const cell = definedKey(store, name);
  if (!cell) return setUndefined(store, name, value);
  const key = keyOf(cell);
  await key.ready();
  const { state, error } = key.status();
  if (state === "newer" && cell.spec.options.onNewer !== "replace") throw error;
  failingAs("UNSERIALIZABLE", () => cell.spec.format.write(value, { revision: 1 }, { text: null }));
  key.set(value);
  await key.flush();
}

export async function removeValue(store: StoreInside, name: string): Promise<void> {
  const key = keyOf(keyOrStandIn(store, name));
  key.remove();
  await key.flush();
}

/** A value as text that a person can edit. */
export interface Draft {
  /** "JSON", or the id of the codec whose text it is. */
  language: string;
  text: string;
  parse(text: string): unknown;
}

/** JSON wherever that can say it, and else the text of the key's codec, uncompressed. */
export function draftOf(store: StoreInside, { name, value }: KeyRow): Draft {
  const { codec } = (definedKey(store, name)?.spec.options ?? {}) as Partial<KeyOptions<unknown>>;
  const readable = codec?.wraps ?? codec;
  const draft = (language: string, text: string, decode: (text: string) => unknown): Draft => ({
    language,
    text,
    parse(edited) {
      try {
        return decode(edited);
      } catch (cause) {
        throw new StorageError("INVALID", `Cannot read that as ${language}: ${messageOf(cause)}`, {
          key: name,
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
