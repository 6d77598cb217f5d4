import { StorageError } from "../../core/errors.js";

export const STORE = "holdfast";

/** Shorter than the store's own deadline, so that the error can name the cause. */
const OPEN_DEADLINE = 8000;
const RETRY_DELAY = 300;

/** A database that is opened when it is needed, and again whenever it has closed. */
export interface Connection {
  /**
   * Calls `use` in a new transaction: at once if the database is open, because a closing page cannot wait. If the
   * connection is lost under it, `use` is called again.
   */
  transaction<T>(mode: IDBTransactionMode, use: (transaction: IDBTransaction) => Promise<T>): Promise<T>;
}

function openDatabase(name: string, version?: number, retries = 5): Promise<IDBDatabase> {
  return new Promise<IDBDatabase>((resolve, reject) => {
    if (!globalThis.indexedDB) throw new StorageError("UNAVAILABLE", "This browser has no IndexedDB");
    const request = indexedDB.open(name, version);
    request.onupgradeneeded = () => {
      if (!request.result.objectStoreNames.contains(STORE)) request.result.createObjectStore(STORE);
    };
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  }).then(
    (database) => {
      if (database.objectStoreNames.contains(STORE)) return database;
      // Other code opened the name first. Only an upgrade can add an object store.
      database.close();
      return openDatabase(name, database.version + 1);
    },
    async (error) => {
      // Another tab upgraded it further in the meantime.
      if (version && error?.name === "VersionError") return openDatabase(name);
      // A browser that is clearing the site's data turns connections away until it is done.
      if (!retries || !["AbortError", "UnknownError"].includes(error?.name)) throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
      return openDatabase(name, version, retries - 1);
    },
  );
}

/** `onChange` hears that the contents may have changed unseen: the database closed, or opened after its deadline. */
export function connect(
  name: string,
  onChange: () => void,
  durability?: IDBTransactionDurability,
): Connection {
  let current: IDBDatabase | undefined;
  let opening: Promise<IDBDatabase> | undefined;
  /** What starts each transaction that is under way anew, with its database. */
  const restarts = new Map<() => void, IDBDatabase>();

  const drop = (database: IDBDatabase) => {
    if (current === database) current = undefined;
    database.close();
  };

  const keep = (database: IDBDatabase) => {
    // An attempt that had been given up got there first.
    if (current) database.close();
    database.onclose = database.onversionchange = ({ type }: Event) => {
      drop(database);
      // When the site's data is cleared, Chromium may never end them.
      if (type === "close") for (const [restart, owner] of restarts) if (owner === database) restart();
      onChange();
    };
    current ??= database;
    return current;
  };

  const open = () =>
    new Promise<IDBDatabase>((resolve, reject) => {
      let isLate = false;
      const timer = setTimeout(() => {
        isLate = true;
        const message = `The database "${name}" is not opening. Close other tabs that use it, then call flush()`;
        reject(new StorageError("TIMEOUT", message));
      }, OPEN_DEADLINE);
      openDatabase(name)
        .then((database) => {
          resolve(keep(database));
          if (isLate) onChange();
        }, reject)
        .finally(() => clearTimeout(timer));
    }).finally(() => {
      opening = undefined;
    });

  async function transaction<T>(
    mode: IDBTransactionMode,
    use: (transaction: IDBTransaction) => Promise<T>,
    isSecondTry = false,
  ): Promise<T> {
    let database = current;
    let begun: IDBTransaction | undefined;
    try {
      begun = database?.transaction(STORE, mode, { durability });
    } catch {
      // It has closed without an event.
      current = undefined;
    }
    if (!database || !begun) {
      opening ??= open();
      database = await opening;
      begun = database.transaction(STORE, mode, { durability });
    }
    let restart = () => {};
    try {
      const answer = use(begun);
      const ended = await new Promise<[T] | undefined>((resolve, reject) => {
        restart = () => resolve(undefined);
        restarts.set(restart, database);
        answer.then((value) => resolve([value]), reject);
      });
      if (ended) return ended[0];
    } catch (error) {
      // Chromium's and Safari's words for a lost connection, which stays broken until it is replaced.
      const isLost = /^(Unknown|InvalidState)Error$/.test(Object(begun.error ?? error).name);
      if (isLost) drop(database);
      if (!isLost || isSecondTry) throw error;
    } finally {
      restarts.delete(restart);
    }
    return transaction(mode, use, true);
  }

  return { transaction };
}
