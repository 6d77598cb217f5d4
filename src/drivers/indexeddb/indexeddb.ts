import type { Driver } from "../../core/driver.js";
import { createNews } from "../shared/news.js";
import { connect, STORE } from "./connection.js";
import { askText, leaveNote, putText } from "./records.js";

export interface IndexedDbOptions {
  /** The database, which no other code should use. Default: `"holdfast"`. */
  name?: string;
}

const committed = (transaction: IDBTransaction) =>
  new Promise<void>((resolve, reject) => {
    transaction.oncomplete = () => resolve();
    transaction.onabort = () => reject(transaction.error ?? new Error("The transaction was aborted"));
  });

const answered = (request: IDBRequest) =>
  new Promise((resolve, reject) => {
    request.onsuccess = resolve;
    request.onerror = () => reject(request.error);
  });

/** IndexedDB: asynchronous, roomy, and shared by the origin's tabs. */
export function indexedDbDriver({ name = "holdfast" }: IndexedDbOptions = {}): Driver {
  if (typeof name !== "string" || !name) throw new TypeError("Holdfast needs a name for the database");
  const news = createNews(`holdfast:indexeddb:${name}`);
  const connection = connect(name, () => news.tell(null));

  // Left to itself, a transaction ends only after the page has heard its answers, which a closing page never does.
  const read = <T extends { last: IDBRequest }>(ask: (store: IDBObjectStore) => T) =>
    connection.transaction("readonly", async (transaction) => {
      const asked = ask(transaction.objectStore(STORE));
      transaction.commit?.();
      // Chromium hands over a large value after the transaction has ended.
      await Promise.all([committed(transaction), answered(asked.last)]);
      return asked;
    });

  const write = async (key: string, ask: (store: IDBObjectStore) => void) => {
    const done = connection.transaction("readwrite", (transaction) => {
      ask(transaction.objectStore(STORE));
      transaction.commit?.();
      return committed(transaction);
    });
    // This may be the page's last act.
    news.tell(key, true);
    await done;
    news.tell(key);
  };

  /** Resolves to the text that it leaves. */
  const transact = (key: string, change: (text: string | null) => string | null): Promise<string | null> =>
    connection.transaction("readwrite", async (transaction) => {
      let stage = "reading" as "reading" | "interrupted" | "unchanged" | "written";
      let refusal: [unknown] | undefined;
      let after: string | null = null;
      const store = transaction.objectStore(STORE);
      const { last, answer } = askText(store, key);
      last.onsuccess = () => {
        stage = "unchanged";
        try {
          const { text, hasNotes } = answer();
          after = change(text);
          if (after === text && !hasNotes) return;
          putText(store, key, after);
          transaction.commit?.();
          stage = "written";
        } catch (error) {
          refusal = [error];
        }
      };
      // A page that leaves will hear no answer. It must hold up neither its own last write nor the other tabs.
      const onLeave = () => {
        if (stage === "written") news.tell(key, true);
        if (stage !== "reading") return;
        stage = "interrupted";
        transaction.abort();
      };
      globalThis.window?.addEventListener?.("pagehide", onLeave);
      try {
        await committed(transaction);
      } catch (error) {
        if (stage !== "interrupted") throw error;
      } finally {
        globalThis.window?.removeEventListener?.("pagehide", onLeave);
      }
      if (refusal) throw refusal[0];
      if (stage === "written") news.tell(key);
      // The page is back from the back/forward cache.
      return stage === "interrupted" ? transact(key, change) : after;
    });

  const get = async (key: string) => {
    const { text, hasNotes } = (await read((store) => askText(store, key))).answer();
    // Notes hold copies of values, so they go at the first chance. A full disk must not fail the read.
    return hasNotes ? transact(key, (same) => same).catch(() => text) : text;
  };

  return {
    // A worker has no window, but has the visitor's own database.
    inert: typeof window === "undefined" && !("importScripts" in globalThis),
    lossless: true,
    get,
    set: (key, text) => write(key, (store) => putText(store, key, text)),
    remove: (key) => write(key, (store) => putText(store, key, null)),
    swap: (key, expected, text) => write(key, (store) => leaveNote(store, key, { expected, text })),
    transact: async (key, change) => void (await transact(key, change)),
    async keys() {
      const { result } = (await read((store) => ({ last: store.getAllKeys() }))).last;
      const keys = new Set(result.filter((key) => typeof key === "string"));
      for (const [key] of result.filter((noted) => Array.isArray(noted))) {
        if (typeof key === "string") (await get(key)) === null ? keys.delete(key) : keys.add(key);
      }
      return [...keys];
    },
    watch: news.watch,
  };
}
