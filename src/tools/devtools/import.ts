import { insideOf } from "../../core/store/inside.js";
import type { Store } from "../../core/store/store.js";
import { nameOf } from "../../features/collection/ids.js";
import type { Address } from "./address.js";
import { type ExportSource, readExport } from "./export-file.js";
import { hasExpired } from "./medium.js";
import type { Incoming, Replacement } from "./plan.js";
import { replaceEntries } from "./replace.js";

export interface ImportResult {
  imported: string[];
  /** Entries that have expired since, or that were unreadable when they were exported. */
  skipped: string[];
  /** The same for the rows of each collection, by their ids. Left out if the export has none. */
  collections?: Record<string, { imported: (string | number)[]; skipped: (string | number)[] }>;
}

/**
 * Stores all the entries of an export, or none, and updates the live keys and collections. Older versions
 * migrate. Names and rows that the export lacks stay as they are.
 * Rejects with a `StorageError` that names the cause.
 */
export async function importData(store: Store, source: ExportSource): Promise<ImportResult> {
  const inside = insideOf(store);
  const { entries, collections } = await readExport(source, store.namespace);
  const replacements: Replacement[] = [];

  function sortOut<Id>(found: [Id, Incoming | undefined][], addressOf: (id: Id) => Address) {
    const outcome = { imported: [] as Id[], skipped: [] as Id[] };
    for (const [id, entry] of found) {
      const isWanted = entry && !hasExpired(entry);
      if (isWanted) replacements.push({ ...addressOf(id), entry });
      outcome[isWanted ? "imported" : "skipped"].push(id);
    }
    return outcome;
  }

  const ofKeys = sortOut(entries, (name) => ({ name }));
  const ofRows = collections.map(
    ([collection, rows]) => [collection, sortOut(rows, (id) => ({ collection, name: nameOf(id) }))] as const,
  );
  await replaceEntries(inside, replacements);
  return ofRows.length ? { ...ofKeys, collections: Object.fromEntries(ofRows) } : ofKeys;
}
