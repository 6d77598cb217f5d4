import { StorageError } from "../../core/errors.js";
import type { Entry } from "../../core/format/entry.js";
import { assertJson, jsonCodec } from "../../core/format/json.js";
import { type Cell, flush, pendingIn, storedIn } from "../../core/key/inside.js";
import { insideOf } from "../../core/store/inside.js";
import type { Store } from "../../core/store/store.js";
import { definedKey } from "../../features/objects/stand-in.js";
import { EXPORT_FORMAT, EXPORT_MARK } from "./export-file.js";
import { envelopeOf, hasExpired, isWriting, readEntries } from "./medium.js";

/** Longer values stay on one line: indenting them could outgrow what an import accepts. */
const MAX_INDENTED = 100_000;

/** Indented JSON, where that says exactly the same: JSON.stringify drops the sign of -0. */
export function readableJson(value: unknown): string {
  const exact = jsonCodec.encode(value);
  return exact.length > MAX_INDENTED || exact !== JSON.stringify(value)
    ? exact
    : JSON.stringify(value, null, 2);
}

/** An indented object, from its names and the JSON text of each value. */
function objectText(members: [name: string, json: string][]): string {
  const lines = members.map(
    ([name, json]) => `\n  ${JSON.stringify(name)}: ${json.replaceAll("\n", "\n  ")}`,
  );
  return `{${lines.join(",")}${lines.length ? "\n" : ""}}`;
}

const membersOf = (object: object) =>
  Object.entries(object).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, readableJson(value)]],
  );

/** Whether an import could take it. A later release's entry counts, since that release can. */
function isSound({ codec, value }: Entry, text: string, key: Cell<unknown> | undefined): boolean {
  if (codec !== jsonCodec.id && (typeof codec !== "string" || typeof value !== "string")) return false;
  try {
    assertJson(value);
    key?.spec.format.read(text);
    return true;
  } catch (cause) {
    return cause instanceof StorageError && cause.code === "NEWER";
  }
}

/** What an export holds of stored text: `undefined` if it has expired. */
function exported(text: string, key: Cell<unknown> | undefined): object | undefined {
  const entry = envelopeOf(text);
  if (!entry) return { unreadable: text };
  if (hasExpired(entry)) return;
  const { version, codec, expires, value } = entry;
  return isSound(entry, text, key) ? { version, codec, expires, value } : { unreadable: text };
}

/** The entry that a failed write would have stored. An export is the way to rescue it from a full disk. */
function unsavedText(cell: Cell<unknown>): string | undefined {
  const { value, expires } = pendingIn(cell) ?? {};
  if (value === undefined || storedIn(cell)?.error?.code === "NEWER") return;
  try {
    return cell.spec.format.write(value, { revision: 1, expires }, { text: null });
  } catch {
    // It is invalid, so the last good value stands.
    return;
  }
}

/** Every entry of a store, with its version, as one readable JSON text for `importData`. */
export async function exportData(store: Store): Promise<string> {
  const inside = insideOf(store);
  // A write that has failed is not tried again, since a flush would put it over what other tabs have saved.
  await Promise.allSettled([...inside.hub.unsaved].filter(isWriting).map(flush));
  const found = new Map<string, object | undefined>();
  for (const [name, text] of await readEntries(inside))
    found.set(name, exported(text, definedKey(inside, name)));
  for (const cell of inside.hub.all()) {
    const text = unsavedText(cell);
    const held = storedIn(cell);
    const entry = text && exported(text, cell);
    if (entry) found.set(cell.spec.name, { ...entry, unreadable: held?.error && held.text });
  }
  const entries = [...found].flatMap(([name, entry]): [string, string][] =>
    entry ? [[name, objectText(membersOf(entry))]] : [],
  );
  const head = {
    holdfast: EXPORT_MARK,
    format: EXPORT_FORMAT,
    namespace: store.namespace,
    exported: new Date().toISOString(),
  };
  return `${objectText([...membersOf(head), ["entries", objectText(entries)]])}\n`;
}
