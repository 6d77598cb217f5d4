import { StorageError } from "../../core/errors.js";
import { parseEntry } from "../../core/format/entry.js";
import { type Cell, keyOf, peek } from "../../core/key/inside.js";
import type { StoreInside } from "../../core/store/store.js";
import { provisional } from "../../core/store/succession.js";
import type { State } from "../../core/stored.js";
import { definedKey } from "../../features/objects/stand-in.js";
import { envelopeOf, hasExpired, messageOf } from "./medium.js";

/** What the tools show of one name. */
export interface KeyRow {
  /** For a row of a collection. `name` is then its id as JSON. */
  collection?: string;
  name: string;
  /** What its key shows. Without a key: the stored value, which is text unless the codec is JSON. */
  value: unknown;
  state: State;
  /** Why it is unsaved, unreadable or newer. */
  problem?: string;
  /** Whether the app has defined the key or collection in this page. */
  defined: boolean;
  version?: number;
  codec?: string;
  /** In epoch milliseconds. */
  expires?: number;
  /** In characters, with the storage key. */
  size: number;
  /** Exactly what is stored. */
  text?: string;
}

export type Shown = Pick<KeyRow, "value" | "state" | "problem">;

function shownBy(cell: Cell<unknown>): Shown {
  const key = keyOf(cell);
  const { state, error } = key.status();
  return { value: peek(key), state, problem: error?.message };
}

export function heldBy(text: string): Shown {
  try {
    const entry = parseEntry(text);
    return hasExpired(entry) ? { value: undefined, state: "empty" } : { value: entry.value, state: "saved" };
  } catch (cause) {
    const isNewer = cause instanceof StorageError && cause.code === "NEWER";
    return { value: undefined, state: isNewer ? "newer" : "unreadable", problem: messageOf(cause) };
  }
}

/** The cells with something to show: defined keys, and stand-ins with a write that is not saved. */
export const cellsToShow = ({ hub }: StoreInside): Cell<unknown>[] =>
  hub.all().filter((cell) => !provisional.has(cell) || cell.isAhead);

/** A row for each name that is among the stored `texts`, defined, or both. */
export function rowsOf(store: StoreInside, texts: Map<string, string>): KeyRow[] {
  const cells = new Map(cellsToShow(store).map((cell) => [cell.spec.name, cell]));
  return [...new Set([...texts.keys(), ...cells.keys()])].sort().map((name) => {
    const cell = cells.get(name);
    const text = texts.get(name) ?? cell?.base?.text ?? undefined;
    const { version, codec, expires } = envelopeOf(text) ?? {};
    return {
      name,
      ...(cell ? shownBy(cell) : heldBy(text ?? "")),
      defined: !!definedKey(store, name),
      version,
      codec,
      expires,
      size: text === undefined ? 0 : `${store.root}:${name}`.length + text.length,
      text,
    };
  });
}
