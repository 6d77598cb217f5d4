import type { Cell } from "../core/cell.js";
import { StorageError } from "../core/errors.js";
import { insideOf } from "../core/inside.js";
import { jsonCodec } from "../core/json.js";
import type { Store } from "../core/store.js";
import { definedKey } from "../objects/stand-in.js";
import { EXPORT_FORMAT, EXPORT_MARK } from "./export-file.js";
import { envelopeOf, hasExpired, readEntries } from "./medium.js";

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
function isSound(text: string, key: Cell<unknown> | undefined): boolean {
  try {
    key?.spec.format.read(text);
    return true;
  } catch (cause) {
    return cause instanceof StorageError && cause.code === "NEWER";
  }
}

/** `undefined` for an entry that has expired. */
function entryText(text: string, key: Cell<unknown> | undefined): string | undefined {
  const entry = envelopeOf(text);
  if (entry && hasExpired(entry)) return;
  try {
    if (entry && isSound(text, key)) {
      const { version, codec, expires, value } = entry;
      return objectText(membersOf({ version, codec, expires, value }));
    }
  } catch {
    // Its value is nested too deep, or holds a number that JSON cannot write.
  }
  return objectText(membersOf({ unreadable: text }));
}

/** The entry that a failed write would have stored. An export is the way to rescue it from a full disk. */
function unsavedText({ cache, spec }: Cell<unknown>): string | undefined {
  if (!cache.queue || cache.value === undefined || cache.held?.error) return;
  try {
    return spec.format.write(cache.value, { revision: 1, expires: cache.expires }, { text: null });
  } catch {
    // It is invalid, so the last good value stands.
    return;
  }
}

/** Every entry of a store, with its version, as one readable JSON text for `importData`. */
export async function exportData(store: Store): Promise<string> {
  const inside = insideOf(store);
  await store.flush().catch(() => {});
  const texts = await readEntries(inside);
  for (const cell of inside.hub.all()) {
    const text = unsavedText(cell);
    if (text) texts.set(cell.name, text);
  }
  const entries = [...texts].flatMap(([name, text]): [string, string][] => {
    const json = entryText(text, definedKey(inside, name));
    return json ? [[name, json]] : [];
  });
  const head = {
    holdfast: EXPORT_MARK,
    format: EXPORT_FORMAT,
    namespace: store.namespace,
    exported: new Date().toISOString(),
  };
  return `${objectText([...membersOf(head), ["entries", objectText(entries)]])}\n`;
}
