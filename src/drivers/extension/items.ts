// Where the texts stand in an area. A closing page cannot wait for a lock, and Chrome drops its message to a worker that
// is not running. So it leaves its write as a note beside the item, and the next reader has the worker store that.
import { type Area, closed, storageArea } from "./chrome.js";

export type Text = string | null;

/** With `expected`, it is made only if the key holds one of those texts. */
export interface Write {
  key: string;
  text: Text;
  expected?: Text[];
}

/** The prefixes keep the stores' items apart from the extension's others. */
export const itemOf = (key: string): string => `holdfast:${key}`;
export const noteOf = (key: string): string => `holdfast#note:${key}`;

/** The key whose item or note has that name, if any. */
export const keyOf = (name: string): string | undefined => /^holdfast(?:#note)?:(.*)/s.exec(name)?.[1];

/** FNV-1a. With the expected texts themselves, a note would be too large for `sync`. */
function hash(text: Text) {
  let sum = 0x811c9dc5;
  for (let index = 0; text && index < text.length; index++)
    sum = Math.imul(sum ^ text.charCodeAt(index), 0x1000193);
  return text === null ? 0 : sum;
}

/**
 * A note is the hashes of the texts expected, or `*`, and then a space and the new text unless it removes. It is no
 * object, since Firefox stores none for a closing content script.
 */
const toNote = ({ text, expected }: Write) =>
  `${expected?.map(hash) ?? "*"}${text === null ? "" : ` ${text}`}`;

function withNote(stored: Text, note: unknown): Text {
  const [, expected = "", text = null] = /(\S*)(?: (.*))?/s.exec(`${note}`) as RegExpExecArray;
  return expected === "*" || expected.split(",").includes(`${hash(stored)}`) ? text : stored;
}

export const leaveNotes = (area: Area, writes: Write[]): Promise<void> =>
  storageArea(area).set(Object.fromEntries(writes.map((write) => [noteOf(write.key), toNote(write)])));

export interface Found {
  key: string;
  /** What the item holds. */
  stored: Text;
  /** What the key holds, with the note. */
  text: Text;
  hasNote: boolean;
}

export const readItems = (area: Area, names: string[]): Promise<Record<string, unknown>> =>
  storageArea(area)
    .get(names)
    .catch((error) => {
      throw /not allowed/.test(error) ? closed(area) : error;
    });

export async function readKeys(area: Area, keys: string[]): Promise<Map<string, Found>> {
  const items = await readItems(area, [...keys.map(itemOf), ...keys.map(noteOf)]);
  const find = (key: string): Found => {
    const item = items[itemOf(key)];
    const note = items[noteOf(key)];
    // What other code has left in an item of ours is unreadable, and must be backed up like any such text.
    const stored = typeof item === "string" ? item : (JSON.stringify(item) ?? null);
    return { key, stored, text: note ? withNote(stored, note) : stored, hasNote: !!note };
  };
  return new Map(keys.map((key) => [key, find(key)]));
}
