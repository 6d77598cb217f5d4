// The mutex behind lossless updates: one IndexedDB transaction, which needs no secure context. It serves all the
// keys that ask at one moment. See CONTRIBUTING.md.
import { openRecords, type Records } from "./fence-records.js";
import { gather } from "./gather.js";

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

type Attempt = (committed: number, madeAt?: number) => number | undefined;

interface Call {
  key: string;
  attempt: Attempt;
  /** Work that can be done while the database is asked. */
  meanwhile: (() => void) | undefined;
}

/** Gives each call its turn. Returns those whose tab is still behind. */
function tryAll(records: Records, calls: Call[]): Call[] {
  const behind = [];
  for (const call of calls) {
    const { key, attempt } = call;
    const revision = attempt(records.revisionOf(key), records.madeAt(key));
    if (revision === undefined) behind.push(call);
    else records.record(key, revision);
  }
  return behind;
}

const hold = (database: IDBDatabase, calls: Call[]) =>
  new Promise<void>((resolve, reject) => {
    const transaction = database.transaction(NAME, "readwrite", { durability: "relaxed" });
    const store = transaction.objectStore(NAME);
    // There is no commit(): Firefox shows a write to other tabs only when its task has ended, however long that
    // takes. Left to itself, the transaction outlasts that task, since the page has yet to hear of its requests.
    const look = (records: Records, waiting: Call[], count: number) => {
      const behind = tryAll(records, waiting);
      if (!behind.length || count === LOOKS) return;
      // Asking again keeps the transaction alive while this tab's copy catches up, with no timer to throttle.
      const request = count ? store.get("") : records.askForTimes();
      request.onsuccess = () => look(records, behind, count + 1);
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
    openRecords(
      store,
      calls.map(({ key }) => key),
      (records) => look(records, calls, 0),
    );
    for (const { meanwhile } of calls) meanwhile?.();
  });

const join = /* @__PURE__ */ gather(async (calls: Call[]) => {
  try {
    connection ??= open();
    const database = await connection;
    if (database) return await hold(database, calls);
  } catch {
    connection = undefined;
  }
  // IndexedDB is missing or will not open. An unfenced write is better than none.
  for (const { attempt } of calls) attempt(0);
});

export const fence = (key: string, attempt: Attempt, meanwhile?: () => void): Promise<void> =>
  join({ key, attempt, meanwhile });
