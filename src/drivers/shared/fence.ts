// The mutex behind lossless updates: one IndexedDB transaction, which needs no secure context. The database holds
// each key's last committed revision and no value. See docs/guarantees.md.

const NAME = "holdfast-fence";
const OPEN_DEADLINE = 5000;
/** How often a tab that is behind looks again before it lets the others have a turn. */
const LOOKS = 20;

let connection: Promise<IDBDatabase | undefined> | undefined;

const open = () =>
  new Promise<IDBDatabase | undefined>((resolve, reject) => {
    const request = indexedDB.open(NAME);
    setTimeout(resolve, OPEN_DEADLINE);
    request.onerror = reject;
    request.onupgradeneeded = () => request.result.createObjectStore(NAME);
    request.onsuccess = () => {
      const database = request.result;
      database.onclose = database.onversionchange = () => {
        connection = undefined;
        database.close();
      };
      resolve(database);
      // Also after the deadline, so that later updates are fenced.
      connection = Promise.resolve(database);
    };
  });

type Attempt = (committed: number) => number | undefined;

const hold = (database: IDBDatabase, key: string, attempt: Attempt) =>
  new Promise<void>((resolve, reject) => {
    const transaction = database.transaction(NAME, "readwrite", { durability: "relaxed" });
    const revisions = transaction.objectStore(NAME);
    // Asking again keeps the transaction alive while this tab's copy catches up, with no timer to throttle.
    const look = (looksLeft: number) => {
      const request = revisions.get(key);
      request.onsuccess = () => {
        const revision = attempt(request.result ?? 0);
        if (revision !== undefined) {
          revisions.put(revision, key);
          transaction.commit?.();
        } else if (looksLeft) look(looksLeft - 1);
      };
    };
    // A page in the back/forward cache must not hold the others up.
    const cancel = () => {
      try {
        transaction.abort();
      } catch {
        // It is committing already.
      }
    };
    addEventListener("pagehide", cancel);
    transaction.oncomplete = transaction.onabort = () => {
      removeEventListener("pagehide", cancel);
      transaction.error ? reject(transaction.error) : resolve();
    };
    look(LOOKS);
  });

export async function fence(key: string, attempt: Attempt): Promise<void> {
  try {
    connection ??= open();
    const database = await connection;
    if (database) return await hold(database, key, attempt);
  } catch {
    connection = undefined;
  }
  // IndexedDB is missing or will not open. An unfenced write is better than none.
  attempt(0);
}
