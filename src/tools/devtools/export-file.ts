// The one reader of export files. It takes them as editors and operating systems save them.
import { type ErrorCode, StorageError } from "../../core/errors.js";
import { isPlainObject } from "../../core/values/contents.js";
import { decodeFile, type Encoding } from "../../features/codecs/decoder.js";
import { isId, nameOf } from "../../features/collection/ids.js";
import type { RowId } from "../../features/collection/types.js";
import { labelOf } from "./address.js";
import { isPlace, messageOf } from "./medium.js";
import type { Incoming } from "./plan.js";

export const EXPORT_MARK = "export";
export const KEYS_FORMAT = 1;
/** An export with collections. The first release must refuse it, since it would leave the rows out. */
export const ROWS_FORMAT = 2;
const MAX_SIZE = 64 * 2 ** 20;

/** An export's text, or the file that holds it. */
export type ExportSource = string | Blob | ArrayBuffer | ArrayBufferView;

function refuse(code: ErrorCode, reason: string, key?: string): never {
  throw new StorageError(code, `${reason}. Nothing was imported`, { key });
}

const quote = (text: string) => JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);

function checkSize(size: number) {
  if (size > MAX_SIZE) refuse("TOO_LARGE", "The file is too large: an export may have 64 MiB at the most");
}

/** JSON starts with an ASCII character, so even without a byte-order mark a zero byte gives UTF-16 away. */
function encodingOf([first, second]: Uint8Array): Encoding {
  if (first === 0xff ? second === 0xfe : first && second === 0) return "utf-16le";
  return (first === 0xfe ? second === 0xff : first === 0 && second) ? "utf-16be" : "utf-8";
}

function decode(bytes: Uint8Array): string {
  checkSize(bytes.length);
  try {
    // A file that ends within a character passes here, and is then found to be cut short.
    return decodeFile(bytes, encodingOf(bytes));
  } catch {
    return refuse("CORRUPT", "The file is not an export, or is neither UTF-8 nor UTF-16. Save it as UTF-8");
  }
}

/** In Jest's jsdom, only a FileReader can read a Blob. */
const readBlob = (blob: Blob): Promise<ArrayBuffer> =>
  blob.arrayBuffer?.() ??
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as ArrayBuffer);
    reader.onerror = () => reject(reader.error);
    reader.readAsArrayBuffer(blob);
  });

async function textOf(source: ExportSource): Promise<string> {
  if (typeof source === "string") {
    checkSize(source.length);
    return source;
  }
  if (ArrayBuffer.isView(source))
    return decode(new Uint8Array(source.buffer, source.byteOffset, source.byteLength));
  const tag = Object.prototype.toString.call(source);
  if (
    typeof (source as Blob | undefined)?.arrayBuffer === "function" ||
    /^\[object (Blob|File)]$/.test(tag)
  ) {
    checkSize((source as Blob).size);
    return decode(new Uint8Array(await readBlob(source as Blob)));
  }
  if (tag === "[object ArrayBuffer]") return decode(new Uint8Array(source as ArrayBuffer));
  throw new TypeError("Holdfast needs an export's text, or its file");
}

/** Whether the text ends inside the object that it starts with. */
function isCutShort(text: string): boolean {
  if (text[0] !== "{") return false;
  let depth = 0;
  let inString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') inString = !inString;
    else if (inString) {
      if (character === "\\") index++;
      // A string that runs over a line has lost a quote.
      else if (character === "\n") return false;
    } else if (character === "{") depth++;
    else if (character === "}" && !--depth) return false;
  }
  return true;
}

function parse(whole: string): unknown {
  // Trimming also takes byte-order marks off.
  const text = whole.trim();
  try {
    return JSON.parse(text);
  } catch (cause) {
    if (!text) refuse("CORRUPT", "The file is empty");
    if (text.slice(0, 8).includes("\0")) {
      refuse(
        "CORRUPT",
        "The file is not an export, or was read in the wrong encoding. Pass the file itself, in UTF-8 or UTF-16",
      );
    }
    if (isCutShort(text)) refuse("CORRUPT", "The file is cut short. Export or copy it again");
    // The engine's message may quote several lines of the file.
    const detail = messageOf(cause).replace(/\s+/g, " ");
    return refuse("CORRUPT", `The file is not an export: it is not JSON (${detail})`);
  }
}

/** `undefined` for an entry that could not be read when it was exported. */
function checkEntry(name: string, entry: unknown): Incoming | undefined {
  const lacks = (what: string) => refuse("CORRUPT", `The entry ${quote(name)} needs ${what}`, name);
  if (!isPlainObject(entry)) return lacks('a "version" and a "value"');
  const { version, codec = "json", expires, value } = entry;
  if (value === undefined) return typeof entry.unreadable === "string" ? undefined : lacks('a "value"');
  if (!Number.isSafeInteger(version) || (version as number) < 1) lacks('a whole "version" from 1');
  if (typeof codec !== "string") lacks('text as its "codec"');
  if (codec !== "json" && typeof value !== "string")
    lacks(`the codec "json", or else text as its "value". Its codec is ${quote(codec as string)}`);
  if (expires !== undefined && !Number.isSafeInteger(expires)) lacks('epoch milliseconds as its "expires"');
  return { version, codec, expires, value } as Incoming;
}

/** An entry is `undefined` if it could not be read when it was exported. */
export interface Contents {
  entries: [name: string, entry: Incoming | undefined][];
  collections: [name: string, rows: [id: RowId, entry: Incoming | undefined][]][];
}

function checkRows(collection: string, rows: unknown): [RowId, Incoming | undefined][] {
  if (!Array.isArray(rows))
    refuse("CORRUPT", `The collection ${quote(collection)} needs an array of rows`, collection);
  const seen = new Set<RowId>();
  return rows.map((row: unknown, index) => {
    const { id, added } = isPlainObject(row) ? row : ({} as Record<string, unknown>);
    if (!isId(id))
      refuse(
        "CORRUPT",
        `Row ${index + 1} of ${quote(collection)} needs a string or a number as its "id"`,
        collection,
      );
    const label = labelOf({ collection, name: nameOf(id) });
    const entry = checkEntry(label, row);
    if (!entry) return [id, undefined];
    if (!isPlace(added))
      refuse("CORRUPT", `The entry ${quote(label)} needs a whole number as its "added"`, label);
    if (seen.has(id)) refuse("CORRUPT", `The file has the row ${quote(label)} twice`, label);
    seen.add(id);
    return [id, { ...entry, added }];
  });
}

/** What an export of `namespace` holds. Throws a `StorageError` that says why it is none. */
export async function readExport(source: ExportSource, namespace: string): Promise<Contents> {
  const file = parse(await textOf(source));
  if (!isPlainObject(file) || file.holdfast !== EXPORT_MARK) {
    refuse("CORRUPT", "The file is not an export: it is JSON that exportData() did not write");
  }
  if (typeof file.format === "number" && file.format > ROWS_FORMAT) {
    refuse("NEWER", "A later release wrote this export. Reload to update");
  }
  const isKnown = file.format === KEYS_FORMAT || file.format === ROWS_FORMAT;
  if (!isKnown || typeof file.namespace !== "string" || !isPlainObject(file.entries)) {
    refuse(
      "CORRUPT",
      'The file is not an export: its "format", "namespace" or "entries" is missing or wrong',
    );
  }
  if (file.namespace !== namespace) {
    refuse(
      "INVALID",
      `The export is of another namespace: ${quote(file.namespace)}, not ${quote(namespace)}`,
    );
  }
  const { collections = file.format === KEYS_FORMAT && {} } = file;
  if (!isPlainObject(collections))
    refuse("CORRUPT", 'The file is not an export: its "collections" is missing or wrong');
  return {
    entries: Object.entries(file.entries).map(([name, entry]) => [name, checkEntry(name, entry)]),
    collections: Object.entries(collections).map(([name, rows]) => [name, checkRows(name, rows)]),
  };
}
