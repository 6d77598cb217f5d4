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
export function putText(store: IDBObjectStore, key: string, text: Text): void {
  text === null ? store.delete(key) : store.put(text, key);
  store.delete(notesOf(key));
}

/** Asks for a key. Once `last` has succeeded, `answer` gives its text with the notes applied. */
export function askText(store: IDBObjectStore, key: string) {
  const own = store.get(key);
  const last: IDBRequest<Note[]> = store.getAll(notesOf(key));
  const answer = () => {
    if (own.result !== undefined && typeof own.result !== "string") {
      throw new StorageError(
        "UNSUPPORTED",
        "Other code stored something that is not text. clear() removes it",
      );
    }
    let text: Text = own.result ?? null;
    for (const note of last.result) if (note.expected.includes(text)) text = note.text;
    return { text, hasNotes: last.result.length > 0 };
  };
  return { last, answer };
}
