import type { Driver } from "../core/driver.js";
import { StorageError } from "../core/errors.js";
import { connect, STORE } from "./indexeddb-connection.js";
import { createNews } from "./news.js";

export interface IndexedDbOptions {
  /** The database, which no other code should use. Default: `"holdfast"`. */
  name?: string;
}

const committed = (transaction: IDBTransaction) =>
  new Promise<void>((resolve, reject) => {
    transaction.oncomplete = () => resolve();
    transaction.onabort = () => reject(transaction.error ?? new Error("The transaction was aborted"));
  });

function asText(stored: unknown): string | null {
  if (stored === undefined || typeof stored === "string") return stored ?? null;
  throw new StorageError("UNSUPPORTED", "Other code stored something that is not text. clear() removes it");
}

function put(transaction: IDBTransaction, key: string, text: string | null) {
  const store = transaction.objectStore(STORE);
  text === null ? store.delete(key) : store.put(text, key);
  // Left to itself it commits only after the page has heard the answer, which a closing page never does.
  transaction.commit?.();
}

/** IndexedDB: asynchronous, roomy, and shared by the origin's tabs. */
export function indexedDbDriver({ name = "holdfast" }: IndexedDbOptions = {}): Driver {
  if (typeof name !== "string" || !name) throw new TypeError("Holdfast needs a name for the database");
  const news = createNews(`holdfast:indexeddb:${name}`);
  const connection = connect(name, () => news.tell(null));

  const read = <T>(ask: (store: IDBObjectStore) => IDBRequest<T>) =>
    connection.transaction("readonly", async (transaction) => {
      const request = ask(transaction.objectStore(STORE));
      // A read that waited for this page would hold up its last write.
      transaction.commit?.();
      await committed(transaction);
      return request.result;
    });

  const write = (key: string, text: string | null) =>
    connection.transaction("readwrite", async (transaction) => {
      put(transaction, key, text);
      // This may be the page's last act.
      news.tell(key, true);
      await committed(transaction);
      news.tell(key);
    });

  const transact = (key: string, change: (text: string | null) => string | null): Promise<void> =>
    connection.transaction("readwrite", async (transaction) => {
      let stage = "reading" as "reading" | "interrupted" | "unchanged" | "written";
      let refusal: [unknown] | undefined;
      const request = transaction.objectStore(STORE).get(key);
      request.onsuccess = () => {
        if (stage === "interrupted") return;
        stage = "unchanged";
        try {
          const before = asText(request.result);
          const after = change(before);
          if (after === before) return;
          put(transaction, key, after);
          stage = "written";
        } catch (error) {
          refusal = [error];
        }
      };
      // A page that leaves will hear no answer. It must hold up neither its own last write nor the other tabs.
      const onLeave = () => {
        if (stage === "written") news.tell(key, true);
        if (stage !== "reading" || !transaction.commit) return;
        stage = "interrupted";
        transaction.commit();
      };
      globalThis.window?.addEventListener?.("pagehide", onLeave);
      try {
        await committed(transaction);
      } finally {
        globalThis.window?.removeEventListener?.("pagehide", onLeave);
      }
      if (refusal) throw refusal[0];
      if (stage === "written") news.tell(key);
      // The page is back from the back/forward cache.
      if (stage === "interrupted") return transact(key, change);
    });

  return {
    // A worker has no window, but has the visitor's own database.
    inert: typeof window === "undefined" && !("importScripts" in globalThis),
    lossless: true,
    get: (key) => read((store) => store.get(key)).then(asText),
    set: write,
    remove: (key) => write(key, null),
    keys: async () => (await read((store) => store.getAllKeys())).filter((key) => typeof key === "string"),
    watch: news.watch,
    transact,
  };
}
