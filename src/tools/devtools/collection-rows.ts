// What the tools show of the rows of collections.
import { StorageError } from "../../core/errors.js";
import { openCollections } from "../../core/store/collections.js";
import type { StoreInside } from "../../core/store/store.js";
import { type Address, definedCollection, idOf, locate, storageKeyOf } from "./address.js";
import { envelopeOf, hasExpired, messageOf, placeOf } from "./medium.js";
import { heldBy, type KeyRow, type Shown } from "./rows.js";

export interface CollectionRow extends KeyRow {
  collection: string;
  added: number;
}

export const byPlace = (a: Address & { added: number }, b: Address & { added: number }): number =>
  a.added - b.added || (a.name < b.name ? -1 : 1);

function readBy(store: StoreInside, { collection, name }: Address, text: string): Shown {
  const handle = definedCollection(store, collection);
  if (!handle) return heldBy(text);
  try {
    const { value } = handle.formatOf(name).read(text);
    return { value, state: value === undefined ? "empty" : "saved" };
  } catch (cause) {
    const isNewer = cause instanceof StorageError && cause.code === "NEWER";
    return { value: undefined, state: isNewer ? "newer" : "unreadable", problem: messageOf(cause) };
  }
}

function storedRow(store: StoreInside, key: string, text: string): CollectionRow | undefined {
  const { collection, name = "", backup } = locate(store, key) ?? {};
  if (collection === undefined || backup !== undefined) return undefined;
  const entry = envelopeOf(text);
  return {
    collection,
    name,
    ...readBy(store, { collection, name }, text),
    defined: !!definedCollection(store, collection),
    version: entry?.version,
    codec: entry?.codec,
    expires: entry?.expires,
    added: placeOf(entry),
    size: key.length + text.length,
    text,
  };
}

/** The rows that a collection shows and storage has refused, in place of those that are `stored`. */
function addUnsaved(store: StoreInside, stored: Map<string, CollectionRow>) {
  for (const handle of openCollections(store.handles)) {
    const { name: collection } = handle;
    for (const [name, { value, expires, added }] of handle.unsaved()) {
      const key = storageKeyOf(store, { collection, name });
      const row = definedCollection(store, collection)?.face.row(idOf({ name }) ?? name);
      const { state = "unsaved", error } = row?.status() ?? {};
      const shown = { value, expires, added, state, problem: error?.message };
      stored.set(key, { collection, name, defined: true, size: 0, ...stored.get(key), ...shown });
    }
  }
}

/**
 * Gives what lists the rows among `texts`, and the unsaved ones, by collection and then by place. It decodes only
 * the texts that have changed since its last call.
 */
export function rowLister(store: StoreInside): (texts: Map<string, string>) => CollectionRow[] {
  let known = new Map<string, CollectionRow>();
  let definitions: unknown[] = [];
  return (texts) => {
    const references = [...store.handles.values()];
    if (references.some((reference, index) => reference !== definitions[index])) known.clear();
    definitions = references;
    const earlier = known;
    known = new Map();
    for (const [key, text] of texts) {
      const last = earlier.get(key);
      const stands = last?.text === text && !(last.state === "saved" && hasExpired(last));
      const row = stands ? last : storedRow(store, key, text);
      if (row) known.set(key, row);
    }
    const rows = new Map(known);
    addUnsaved(store, rows);
    return [...rows.values()].sort((a, b) =>
      a.collection === b.collection ? byPlace(a, b) : a.collection < b.collection ? -1 : 1,
    );
  };
}
