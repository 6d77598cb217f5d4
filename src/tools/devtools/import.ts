import { insideOf } from "../../core/store/inside.js";
import type { Store } from "../../core/store/store.js";
import { type ExportSource, readExport } from "./export-file.js";
import { hasExpired } from "./medium.js";
import { type Incoming, replaceEntries } from "./replace.js";

export interface ImportResult {
  imported: string[];
  /** Entries that have expired since, or that were unreadable when they were exported. */
  skipped: string[];
}

/**
 * Stores all the entries of an export, or none, and updates the live keys. Older versions migrate. Names that
 * the export lacks stay as they are. Rejects with a `StorageError` that names the cause.
 */
export async function importData(store: Store, source: ExportSource): Promise<ImportResult> {
  const inside = insideOf(store);
  const entries = new Map<string, Incoming>();
  const skipped: string[] = [];
  for (const [name, entry] of await readExport(source, store.namespace)) {
    if (entry && !hasExpired(entry)) entries.set(name, entry);
    else skipped.push(name);
  }
  await replaceEntries(inside, entries);
  return { imported: [...entries.keys()], skipped };
}
