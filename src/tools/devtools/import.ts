import { openCollections } from "../../core/store/collections.js";
import { insideOf } from "../../core/store/inside.js";
import type { Store, StoreInside } from "../../core/store/store.js";
import { nameOf } from "../../features/collection/ids.js";
import { type Address, locate, storageKeyOf } from "./address.js";
import { type ExportSource, readExport } from "./export-file.js";
import { envelopeOf, hasExpired, readRows, readUnder } from "./medium.js";
import type { Incoming, Replacement } from "./plan.js";
import { replaceEntries } from "./replace.js";

export interface ImportOptions {
  /** Also removes the keys and rows that the export lacks. */
  replace?: boolean;
}

export interface ImportResult {
  imported: string[];
  /** Entries that have expired since, or that were unreadable when they were exported. */
  skipped: string[];
  /** The same for the rows of each collection, by their ids. Left out if the export has none. */
  collections?: Record<string, { imported: (string | number)[]; skipped: (string | number)[] }>;
}

/** An export that has been read, and not yet stored. */
export interface Import {
  replacements: Replacement[];
  skipped: Address[];
  result: ImportResult;
}

export async function readImport(store: Store, source: ExportSource): Promise<Import> {
  const { entries, collections } = await readExport(source, store.namespace);
  const replacements: Replacement[] = [];
  const skipped: Address[] = [];

  function sortOut<Id>(found: [Id, Incoming | undefined][], addressOf: (id: Id) => Address) {
    const outcome = { imported: [] as Id[], skipped: [] as Id[] };
    for (const [id, entry] of found) {
      const isWanted = entry && !hasExpired(entry);
      if (isWanted) replacements.push({ ...addressOf(id), entry });
      else skipped.push(addressOf(id));
      outcome[isWanted ? "imported" : "skipped"].push(id);
    }
    return outcome;
  }

  const ofKeys = sortOut(entries, (name) => ({ name }));
  const ofRows = collections.map(
    ([collection, rows]) => [collection, sortOut(rows, (id) => ({ collection, name: nameOf(id) }))] as const,
  );
  const result = ofRows.length ? { ...ofKeys, collections: Object.fromEntries(ofRows) } : ofKeys;
  return { replacements, skipped, result };
}

/** The keys and rows that the store holds, saved or not, and that the export does not name. */
export async function missingFrom(store: StoreInside, { replacements, skipped }: Import): Promise<Address[]> {
  const held = new Map<string, Address>();
  const add = (address: Address) => held.set(storageKeyOf(store, address), address);
  for (const cell of store.hub.all()) if (cell.isAhead) add({ name: cell.spec.name });
  for (const handle of openCollections(store.handles)) {
    await handle.settle();
    for (const name of handle.unsaved().keys()) add({ collection: handle.name, name });
  }
  for (const texts of await Promise.all([readUnder(store, `${store.root}:`), readRows(store)])) {
    for (const [key, text] of texts) {
      const address = locate(store, key);
      if (address && address.backup === undefined && !hasExpired(envelopeOf(text) ?? {})) add(address);
    }
  }
  for (const address of [...replacements, ...skipped]) held.delete(storageKeyOf(store, address));
  return [...held.values()];
}

/** Stores the export and removes the `unwanted`, all or none. */
export const storeImport = (
  store: StoreInside,
  { replacements }: Import,
  unwanted: Address[],
): Promise<void> =>
  replaceEntries(store, [...replacements, ...unwanted.map((address) => ({ ...address, entry: undefined }))]);

/**
 * Stores all the entries of an export, or none, and updates the live keys and collections. Older versions
 * migrate. Names and rows that the export lacks stay as they are, unless `replace` is set.
 * Rejects with a `StorageError` that names the cause.
 */
export async function importData(
  store: Store,
  source: ExportSource,
  options?: ImportOptions,
): Promise<ImportResult> {
  const inside = insideOf(store);
  const read = await readImport(store, source);
  await storeImport(inside, read, options?.replace === true ? await missingFrom(inside, read) : []);
  return read.result;
}
