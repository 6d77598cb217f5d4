import type { Driver, TransactAll } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { gather, type Lane } from "../shared/gather.js";
import { createNews } from "../shared/news.js";
import { isServer } from "../shared/realm.js";
import { connect, STORE } from "./connection.js";
import { deleteUnder, readEntries } from "./ranges.js";
import { askTexts, committed, leaveNote, putText } from "./records.js";
import { type Change, transactAll } from "./transact.js";

export interface IndexedDbOptions {
  /** The database, which no other code should use. Default: `"holdfast"`. */
  name?: string;
}

type ChangeOne = (text: string | null) => string | null;

const answered = (request: IDBRequest) =>
  new Promise((resolve, reject) => {
    request.onsuccess = resolve;
    request.onerror = () => reject(request.error);
  });

/** One transaction for the calls of one moment. If it fails, each gets its own, so that one cannot fail the rest. */
function together<Call, Answer>(
  lane: Lane,
  serve: (calls: Call[]) => Promise<Answer>,
): (call: Call) => Promise<Answer> {
  const join = gather(async (calls: Call[]) => {
    try {
      return { answer: await serve(calls) };
    } catch (error) {
      // Ours tell of the connection, which is the same for all.
      if (calls.length === 1 || error instanceof StorageError) throw error;
      return undefined;
    }
  }, lane);
  return async (call) => {
    const shared = await join(call);
    return shared ? shared.answer : serve([call]);
  };
}

/** IndexedDB: asynchronous, roomy, and shared by the origin's tabs. */
export function indexedDbDriver({ name = "holdfast" }: IndexedDbOptions = {}): Driver {
  if (typeof name !== "string" || !name) throw new TypeError("Holdfast needs a name for the database");
  return openIndexedDb(name);
}

/** Only a `durability` of "strict" promises that a committed write is on the disk. */
export function openIndexedDb(name: string, durability?: IDBTransactionDurability): Driver {
  const news = createNews(`holdfast:indexeddb:${name}`);
  const connection = connect(name, () => news.tell(null), durability);

  const lane: Lane = {};

  // Left to itself, a transaction ends only after the page has heard its answers, which a closing page never does.
  const read = <T extends { last: IDBRequest }>(ask: (store: IDBObjectStore) => T) =>
    connection.transaction("readonly", async (transaction) => {
      const asked = ask(transaction.objectStore(STORE));
      transaction.commit?.();
      // Chromium hands over a large value after the transaction has ended.
      await Promise.all([committed(transaction), answered(asked.last)]);
      return asked;
    });

  const readTogether = together(lane, (keys: string[]) => read((store) => askTexts(store, keys)));

  const writeTogether = together(
    lane,
    async (writes: [key: string | null, put: (store: IDBObjectStore) => void][]) => {
      const done = connection.transaction("readwrite", (transaction) => {
        for (const [, put] of writes) put(transaction.objectStore(STORE));
        transaction.commit?.();
        return committed(transaction);
      });
      // This may be the page's last act.
      const changes = new Map(writes.map(([key]) => [key, undefined]));
      news.tellAll(changes, true);
      await done;
      news.tellAll(changes);
    },
  );

  const transactTogether = together(lane, (changes: Change[]) => transactAll(connection, news, changes));

  /** Resolves to the texts that it leaves. */
  const transactKeys = async (call: Change) => {
    const outcome = (await transactTogether(call)).get(call);
    if (outcome && "refusal" in outcome) throw outcome.refusal;
    return outcome?.texts ?? [];
  };

  const transact = async (key: string, change: ChangeOne) =>
    (await transactKeys({ keys: [key], change: ([text = null]) => [change(text)] }))[0] ?? null;

  const get = async (key: string) => {
    const { text, hasNotes } = (await readTogether(key)).answer(key);
    // Notes hold copies of values, so they go at the first chance. A full disk must not fail the read.
    return hasNotes ? transact(key, (same) => same).catch(() => text) : text;
  };

  return {
    inert: isServer(),
    lossless: true,
    local: true,
    get,
    set: (key, text) => writeTogether([key, (store) => putText(store, key, text)]),
    remove: Object.assign((key: string) => writeTogether([key, (store) => putText(store, key, null)]), {
      "~all": (prefix: string) => writeTogether([null, (store) => deleteUnder(store, prefix)]),
    }),
    swap: (key, expected, text) => writeTogether([key, (store) => leaveNote(store, key, { expected, text })]),
    transact: Object.assign(async (key: string, change: ChangeOne) => void (await transact(key, change)), {
      "~all": (async (keys, change) => void (await transactKeys({ keys, change }))) satisfies TransactAll,
    }),
    entries(prefix, preview) {
      lane.send?.();
      return connection.transaction("readonly", async (transaction) => {
        const reading = readEntries(transaction.objectStore(STORE), prefix, preview);
        return (await Promise.all([reading, committed(transaction)]))[0];
      });
    },
    async keys() {
      lane.send?.();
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
