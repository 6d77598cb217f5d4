// What the object store holds. A key's text stands under the key itself. A closing page cannot read before it
// writes, so it leaves a note under [key, time, number], and the next transaction on that key decides on it.
import { StorageError } from "../../core/errors.js";

type Text = string | null;

/** `text` counts only if the key still holds one of `expected`. */
interface Note {
  expected: Text[];
  text: Text;
}

let notesLeft = 0;

// An array sorts after every number.
const notesOf = (key: string) => IDBKeyRange.bound([key], [key, []]);

export function leaveNote(store: IDBObjectStore, key: string, note: Note): void {
  store.put(note, [key, Date.now(), ++notesLeft]);
}

/** Replaces the key's text, and with it every note. */
export function putText(store: IDBObjectStore, key: string, text: Text, mayHaveNotes = true): void {
  text === null ? store.delete(key) : store.put(text, key);
  if (mayHaveNotes) store.delete(notesOf(key));
}

/** A key's text with its notes applied. */
export interface Found {
  text: Text;
  hasNotes: boolean;
}

interface WithRecords<Key, Value> {
  getAllRecords?(options: { query: IDBKeyRange; count?: number }): IDBRequest<{ key: Key; value: Value }[]>;
}

/** Asks for the keys and values in a range. Once `last` has succeeded, `answer` gives them. */
export function askRange<Key, Value>(
  store: IDBObjectStore & WithRecords<Key, Value>,
  query: IDBKeyRange,
  count?: number,
): { last: IDBRequest; answer(): [Key, Value][] } {
  const records = store.getAllRecords?.({ query, count });
  if (records) return { last: records, answer: () => records.result.map(({ key, value }) => [key, value]) };
  const keys = store.getAllKeys(query, count);
  const last = store.getAll(query, count);
  return { last, answer: () => last.result.map((value, index) => [keys.result[index] as Key, value]) };
}

/** Asks for the notes of all keys from `first` to `last`. They are rare, so that costs less than asking for each. */
export function askNotes(store: IDBObjectStore, first: string, last: string) {
  const { last: request, answer } = askRange<[string], Note>(store, IDBKeyRange.bound([first], [last, []]));
  let byKey: Map<string, Note[]> | undefined;

  const notes = () => {
    if (byKey) return byKey;
    byKey = new Map();
    for (const [[key], note] of answer()) byKey.set(key, [...(byKey.get(key) ?? []), note]);
    return byKey;
  };

  /** What a key holds, given what stands under the key itself. */
  const settle = (key: string, own: unknown): Found => {
    if (own !== undefined && typeof own !== "string")
      throw new StorageError(
        "UNSUPPORTED",
        "Other code stored something that is not text. clear() removes it",
      );
    let text = own ?? null;
    for (const note of notes().get(key) ?? []) if (note.expected.includes(text)) text = note.text;
    return { text, hasNotes: notes().has(key) };
  };
  return { request, notes, settle };
}

/** Asks for some keys. Once `last` has succeeded, `answer` gives what each holds. `known` saves asking. */
export function askTexts(store: IDBObjectStore, keys: string[], known?: Map<string, unknown>) {
  const sorted = [...new Set(keys)].sort();
  const asked = new Map(sorted.filter((key) => !known?.has(key)).map((key) => [key, store.get(key)]));
  const { request, settle } = askNotes(store, sorted[0] as string, sorted.at(-1) as string);
  return { last: request, answer: (key: string) => settle(key, asked.get(key)?.result ?? known?.get(key)) };
}

export const committed = (transaction: IDBTransaction): Promise<void> =>
  new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve();
    transaction.onabort = () => reject(transaction.error ?? new Error("The transaction was aborted"));
  });
