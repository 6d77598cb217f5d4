// Where a key or a row is kept, and what this page knows of it.
import type { Format } from "../../core/format/format.js";
import { collectionsPrefix, rowsRoot } from "../../core/format/namespace.js";
import type { StoreInside } from "../../core/store/store.js";
import { isId } from "../../features/collection/ids.js";
import type { OpenCollection } from "../../features/collection/open.js";
import type { RowId } from "../../features/collection/types.js";
import { definedKey } from "../../features/objects/stand-in.js";

/** A key. With `collection` it is a row, and `name` is its id as JSON. */
export interface Address {
  readonly collection?: string;
  readonly name: string;
}

/** What reads and checks an entry, where the page has defined its key or collection. */
export interface Definition {
  format: Format<unknown>;
  options: { ttl?: number; onNewer?: string; codec?: unknown };
  /** The highest revision that the page is known to have seen. */
  revision: number;
}

/** As errors name it. */
export const labelOf = ({ collection, name }: Address): string =>
  collection === undefined ? name : `${collection}[${name}]`;

export const rootOf = ({ root }: StoreInside, { collection }: Address): string =>
  collection === undefined ? root : rowsRoot(root, collection);

export const storageKeyOf = (store: StoreInside, address: Address): string =>
  `${rootOf(store, address)}:${address.name}`;

/** `undefined` for a name that only other code can have stored. */
export function idOf({ name }: Address): RowId | undefined {
  try {
    const id: unknown = JSON.parse(name);
    return isId(id) && JSON.stringify(id) === name ? id : undefined;
  } catch {
    return undefined;
  }
}

/** The key or row whose entry, or whose backup of that number, stands under a storage key. */
export function locate({ root }: StoreInside, key: string): (Address & { backup?: number }) | undefined {
  const prefix = collectionsPrefix(root);
  const isRow = key.startsWith(prefix);
  if (!isRow && !key.startsWith(root)) return undefined;
  const rest = key.slice((isRow ? prefix : root).length);
  const [, escaped = "", number, name] = rest.match(/^([^:#]*)(?:#backup-(\d+))?:(.*)$/s) ?? [];
  if (name === undefined || (escaped && !isRow)) return undefined;
  return {
    collection: isRow ? escaped.replace(/%(25|3A|23)/g, decodeURIComponent) : undefined,
    name,
    backup: number === undefined ? undefined : Number(number),
  };
}

export const definedCollection = ({ handles }: StoreInside, name: string | undefined) =>
  (name === undefined ? undefined : handles.get(name)?.deref()) as OpenCollection<unknown> | undefined;

export function definitionOf(store: StoreInside, { collection, name }: Address): Definition | undefined {
  if (collection !== undefined) {
    const handle = definedCollection(store, collection);
    return handle && { format: handle.formatOf(name), options: handle.options, revision: 0 };
  }
  const cell = definedKey(store, name);
  return cell && { format: cell.spec.format, options: cell.spec.options, revision: cell.io.revision };
}
