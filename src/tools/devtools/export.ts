import { StorageError } from "../../core/errors.js";
import type { Entry } from "../../core/format/entry.js";
import type { Format } from "../../core/format/format.js";
import { assertJson, jsonCodec } from "../../core/format/json.js";
import { flush } from "../../core/key/inside.js";
import { openCollections } from "../../core/store/collections.js";
import { insideOf } from "../../core/store/inside.js";
import type { Store, StoreInside } from "../../core/store/store.js";
import { type Address, definitionOf, idOf, locate, storageKeyOf } from "./address.js";
import { byPlace } from "./collection-rows.js";
import { EXPORT_MARK, KEYS_FORMAT, ROWS_FORMAT } from "./export-file.js";
import { membersOf, objectText, rowsText } from "./export-text.js";
import { envelopeOf, hasExpired, isWriting, placeOf, readEntries, readRows } from "./medium.js";

/** Whether an import could take it. A later release's entry counts, since that release can. */
function isSound({ codec, value }: Entry, text: string, format: Format<unknown> | undefined): boolean {
  if (codec !== jsonCodec.id && (typeof codec !== "string" || typeof value !== "string")) return false;
  try {
    assertJson(value);
    format?.read(text);
    return true;
  } catch (cause) {
    return cause instanceof StorageError && cause.code === "NEWER";
  }
}

/** What an export holds of stored text: `undefined` if it has expired. */
function exported(
  text: string,
  format: Format<unknown> | undefined,
  entry = envelopeOf(text),
): object | undefined {
  if (!entry) return { unreadable: text };
  if (hasExpired(entry)) return;
  const { version, codec, expires, value } = entry;
  return isSound(entry, text, format) ? { version, codec, expires, value } : { unreadable: text };
}

/** Why the stored text cannot be read, if it cannot. */
function troubleWith(text: string, format: Format<unknown>): "newer" | "unreadable" | undefined {
  try {
    format.read(text);
    return undefined;
  } catch (cause) {
    return cause instanceof StorageError && cause.code === "NEWER" ? "newer" : "unreadable";
  }
}

/** The entry that a failed write would have stored. An export is the way to rescue it from a full disk. */
function rescued(
  { value, expires }: { value?: unknown; expires?: number },
  format: Format<unknown>,
  stored: string | null | undefined,
): object | undefined {
  if (value === undefined) return;
  const trouble = typeof stored === "string" ? troubleWith(stored, format) : undefined;
  if (trouble === "newer") return;
  try {
    const entry = exported(format.write(value, { revision: 1, expires }, { text: null }), format);
    return entry && { ...entry, unreadable: trouble && stored };
  } catch {
    // It is invalid, so the last good value stands.
    return;
  }
}

async function exportedKeys(store: StoreInside): Promise<[name: string, json: string][]> {
  const found = new Map<string, object | undefined>();
  for (const [name, text] of await readEntries(store))
    found.set(name, exported(text, definitionOf(store, { name })?.format));
  for (const cell of store.hub.all()) {
    const entry =
      cell.isAhead &&
      rescued({ value: cell.view.value, expires: cell.expires }, cell.spec.format, cell.base?.text);
    if (entry) found.set(cell.spec.name, entry);
  }
  return [...found].flatMap(([name, entry]) => (entry ? [[name, objectText(membersOf(entry))]] : []));
}

async function exportedCollections(store: StoreInside): Promise<[name: string, json: string][]> {
  const texts = await readRows(store);
  const found = new Map<string, Map<string, Address & { added: number; entry: object }>>();
  const add = (collection: string, name: string, added: number, entry: object | undefined) => {
    if (entry) found.set(collection, (found.get(collection) ?? new Map()).set(name, { name, added, entry }));
  };
  for (const [key, text] of texts) {
    const { collection, name = "", backup } = locate(store, key) ?? {};
    if (collection === undefined || backup !== undefined) continue;
    const envelope = envelopeOf(text);
    const format = definitionOf(store, { collection, name })?.format;
    const entry = idOf({ name }) === undefined ? { unreadable: text } : exported(text, format, envelope);
    add(collection, name, placeOf(envelope), entry);
  }
  for (const handle of openCollections(store.handles)) {
    for (const [name, row] of handle.unsaved()) {
      const stored = texts.get(storageKeyOf(store, { collection: handle.name, name }));
      add(handle.name, name, row.added, rescued(row, handle.formatOf(name), stored));
    }
  }
  return [...found]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([collection, rows]) => {
      const ordered = [...rows.values()].sort(byPlace);
      return [
        collection,
        rowsText(ordered.map((row) => ({ id: idOf(row) ?? row.name, added: row.added, ...row.entry }))),
      ];
    });
}

/** Every entry and row of a store, with its version, as one readable JSON text for `importData`. */
export async function exportData(store: Store): Promise<string> {
  const inside = insideOf(store);
  // A write that has failed is not tried again, since a flush would put it over what other tabs have saved.
  await Promise.allSettled([
    ...[...inside.hub.unsaved].filter(isWriting).map(flush),
    ...openCollections(inside.handles).map((handle) => handle.settle()),
  ]);
  const [entries, collections] = await Promise.all([exportedKeys(inside), exportedCollections(inside)]);
  const members = membersOf({
    holdfast: EXPORT_MARK,
    format: collections.length ? ROWS_FORMAT : KEYS_FORMAT,
    namespace: store.namespace,
    exported: new Date().toISOString(),
  });
  members.push(["entries", objectText(entries)]);
  if (collections.length) members.push(["collections", objectText(collections)]);
  return `${objectText(members)}\n`;
}
