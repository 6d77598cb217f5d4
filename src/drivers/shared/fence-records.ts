// What the fence's database holds: under each key its last committed revision, and no value. A revision is about
// the time at which it was made. Where it is not, a note under [key] has that time. See docs/format.md.

type Note = [key: string, revision: number, time: number];

/** For more keys than this, two requests for their whole range are quicker than one for each. */
const FEW = 16;

/** A revision that is further than this from the system's clock gets a note, in milliseconds. */
const TOLERANCE = 20;

/** The system's clock, which a test that fixes `Date.now` leaves alone. */
const systemTime = () => new File([], "").lastModified;

/** This page's latest records. Its own copy has had those, so they count as made before it loaded. */
const own = /* @__PURE__ */ new Map<string, number>();
const MAX_OWN = 5000;

export interface Records {
  revisionOf(key: string): number;
  /** When the revision was recorded, by `performance.now()`. Unset until `askForTimes` has been answered. */
  madeAt(key: string): number | undefined;
  askForTimes(): IDBRequest;
  record(key: string, revision: number): void;
}

function readRevisions(
  store: IDBObjectStore,
  keys: string[],
  onRead: (revisions: Map<unknown, number>) => void,
) {
  if (keys.length > FEW) {
    const sorted = [...keys].sort();
    const range = IDBKeyRange.bound(sorted[0], sorted.at(-1));
    const names = store.getAllKeys(range);
    const values = store.getAll(range);
    values.onsuccess = () => onRead(new Map(names.result.map((key, index) => [key, values.result[index]])));
  } else {
    const requests = keys.map((key) => store.get(key));
    (requests.at(-1) as IDBRequest).onsuccess = () =>
      onRead(new Map(keys.map((key, index) => [key, requests[index]?.result])));
  }
}

/** Calls `use` once the records of `keys` are in, while the transaction is active. */
export function openRecords(store: IDBObjectStore, keys: string[], use: (records: Records) => void): void {
  readRevisions(store, keys, (revisions) => {
    let notes: Map<string, Note> | undefined;
    let known: number | undefined;
    /** From `performance.now()` to the system's clock. That is slow to read, so a write does not wait for it. */
    const offset = () => (known ??= systemTime() - performance.now());
    const revisionOf = (key: string) => revisions.get(key) ?? 0;
    use({
      revisionOf,
      madeAt(key) {
        if (own.get(key) === revisionOf(key)) return -1;
        const [, revision, time = 0] = notes?.get(key) ?? [];
        return notes && (revision === revisionOf(key) ? time : revisionOf(key)) - offset();
      },
      askForTimes() {
        // Arrays sort after all strings.
        const request: IDBRequest<Note[]> = store.getAll(IDBKeyRange.lowerBound([]));
        request.addEventListener("success", () => {
          notes = new Map(request.result.map((note) => [note[0], note]));
        });
        return request;
      },
      record(key, revision) {
        if (revision === revisionOf(key)) return;
        const time = offset() + performance.now();
        const note: Note = [key, revision, time];
        revisions.set(key, revision);
        store.put(revision, key);
        if (own.size >= MAX_OWN) own.clear();
        own.set(key, revision);
        if (Math.abs(revision - time) <= TOLERANCE) return;
        notes?.set(key, note);
        store.put(note, [key]);
      },
    });
  });
}
