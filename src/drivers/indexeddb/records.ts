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

/** Asks for some keys. Once `last` has succeeded, `answer` gives what each holds. */
export function askTexts(store: IDBObjectStore, keys: string[]) {
  const sorted = [...new Set(keys)].sort();
  const texts = new Map(sorted.map((key) => [key, store.get(key)]));
  // Notes are rare, so those of all the keys in between cost less than a request for each.
  const range = IDBKeyRange.bound([sorted[0]], [sorted.at(-1), []]);
  const places = store.getAllKeys(range);
  const last: IDBRequest<Note[]> = store.getAll(range);

  const answer = (key: string): Found => {
    const own: unknown = texts.get(key)?.result;
    if (own !== undefined && typeof own !== "string") {
      throw new StorageError(
        "UNSUPPORTED",
        "Other code stored something that is not text. clear() removes it",
      );
    }
    const notes = last.result.filter((_, index) => (places.result[index] as IDBValidKey[])[0] === key);
    let text = own ?? null;
    for (const note of notes) if (note.expected.includes(text)) text = note.text;
    return { text, hasNotes: notes.length > 0 };
  };
  return { last, answer };
}

export const committed = (transaction: IDBTransaction): Promise<void> =>
  new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve();
    transaction.onabort = () => reject(transaction.error ?? new Error("The transaction was aborted"));
  });
