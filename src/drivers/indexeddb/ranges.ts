// Reads many keys with a few requests, since each request costs far more than each key in it.
import type { Entries } from "../../core/driver.js";
import { askNotes, askRange } from "./records.js";

/** For fewer keys than this, a request for each is quicker. */
const MANY = 100;

/** Chromium hands small pages over much faster than one large answer. */
const PAGE = 200;

/** A string above all that start with `prefix`, and below the rest. No name that is in use begins with U+FFFF. */
function endOf(prefix: string): string {
  const stem = prefix.replace(/\uffff+$/, "");
  return stem
    ? stem.slice(0, -1) + String.fromCharCode(stem.charCodeAt(stem.length - 1) + 1)
    : `${prefix}\uffff`;
}

/** Deletes all keys that start with `prefix`, with their notes. */
export function deleteUnder(store: IDBObjectStore, prefix: string): void {
  store.delete(IDBKeyRange.bound(prefix, endOf(prefix), false, true));
  store.delete(IDBKeyRange.bound([prefix], [endOf(prefix)], false, true));
}

/** All keys that start with `prefix`, with their texts. The next page is asked for before one is looked at. */
export const readEntries = (store: IDBObjectStore, prefix: string, preview?: (page: Entries) => void) =>
  new Promise<Entries>((resolve, reject) => {
    const end = endOf(prefix);
    const { notes, settle } = askNotes(store, prefix, end);
    const entries: Entries = [];

    const withNotes = () => {
      const texts = new Map(entries);
      for (const key of [...notes().keys()].filter((noted) => noted.startsWith(prefix))) {
        const { text } = settle(key, texts.get(key));
        text === null ? texts.delete(key) : texts.set(key, text);
      }
      return [...texts];
    };

    const readPage = (after?: string) => {
      const range = IDBKeyRange.bound(after ?? prefix, end, after !== undefined, true);
      const { last, answer } = askRange<string, string>(store, range, PAGE);
      last.onerror = () => reject(last.error);
      last.onsuccess = () => {
        const page = answer();
        if (page.length === PAGE) readPage(page.at(-1)?.[0]);
        // What other code stored is there, and cannot be read.
        for (const entry of page) if (typeof entry[1] !== "string") entry[1] = "";
        entries.push(...page);
        preview?.(page);
        if (page.length < PAGE) resolve(notes().size ? withNotes() : entries);
      };
    };
    readPage();
  });

/**
 * Calls `use` with what stands under those of `keys` that lie close together, as the rows of a collection that is
 * put whole do. A key that is absent is there with `undefined`.
 */
export function readDense(
  store: IDBObjectStore,
  keys: string[],
  use: (known?: Map<string, unknown>) => void,
): void {
  const middle = keys[keys.length >> 1] ?? "";
  const namespace = middle.slice(0, middle.indexOf(":") + 1);
  const sorted = keys.length < MANY ? [] : keys.filter((key) => key.startsWith(namespace)).sort();
  if (sorted.length < MANY) {
    use();
    return;
  }
  // The count bounds what is read in vain where they lie far apart.
  const count = 2 * sorted.length;
  const { last, answer } = askRange<string, unknown>(
    store,
    IDBKeyRange.bound(sorted[0], sorted.at(-1)),
    count,
  );
  last.onsuccess = () => {
    const found = answer();
    const reached =
      found.length < count ? sorted : sorted.filter((key) => key <= (found.at(-1)?.[0] as string));
    const known = new Map<string, unknown>(found);
    for (const key of reached) if (!known.has(key)) known.set(key, undefined);
    use(known);
  };
}
