// Puts whole entries into a store, all or none. Imports, restored backups and edits of undefined keys come this way.

import { type ErrorCode, StorageError, toStorageError } from "../../core/errors.js";
import { type Entry, encodeEntry, parseEntry } from "../../core/format/entry.js";
import { jsonCodec } from "../../core/format/json.js";
import {
  type Cell,
  discard,
  flush,
  needsFlush,
  notify,
  receive,
  refresh,
  revert,
  revisionOf,
} from "../../core/key/inside.js";
import { isPromise, type Steps, wait } from "../../core/steps.js";
import { backUp } from "../../core/store/backups.js";
import { announce } from "../../core/store/clear.js";
import type { StoreInside } from "../../core/store/store.js";
import { definedKey } from "../../features/objects/stand-in.js";
import { openJournal } from "./journal.js";
import { attempt, envelopeOf, hasExpired, isWriting, messageOf, readText } from "./medium.js";

export type Incoming = Pick<Entry, "version" | "codec" | "expires" | "value">;

interface Change {
  name: string;
  text: string;
  old: string | null;
  needsBackup: boolean;
}

/** How often the writes under way are waited for, in an app that never stops writing. */
const FLUSHES = 3;

/** The core's cures speak of a key's next write, and so do not fit here. */
function refusal(cause: unknown, fallback: ErrorCode, name: string, outcome = "Nothing was changed") {
  const { code } = toStorageError(cause, fallback, name);
  const reason = code === "QUOTA" ? "The data is too large for the room that is left" : messageOf(cause);
  const place = name && ` at ${JSON.stringify(name)}`;
  return new StorageError(code, `${code}${place}: ${reason.replace(/\.$/, "")}. ${outcome}`, {
    key: name,
    cause,
  });
}

/** A defined key migrates and checks the entry, and stores it its own way. Any other is stored as it came. */
function textOf(
  { version, codec, expires, value }: Incoming,
  key: Cell<unknown> | undefined,
  revision: number,
) {
  const asItIs = { id: codec, encode: String, decode: String };
  const carrier = codec === jsonCodec.id ? jsonCodec : asItIs;
  if (!key) return encodeEntry(value, carrier, version, { revision, expires });
  const text = encodeEntry(value, carrier, version, { revision });
  const { format, options } = key.spec;
  const stamp = { revision, expires: expires ?? (options.ttl && Math.ceil(Date.now() + options.ttl)) };
  return format.write(format.read(text).value, stamp, { text: null });
}

/** Throws if a later release's data forbids the write. */
function needsBackup(old: string, incoming: Incoming, key: Cell<unknown> | undefined): boolean {
  try {
    if (key) {
      key.spec.format.read(old);
      return false;
    }
    // Without a definition there is no telling whether this release could read it.
    const entry = parseEntry(old);
    return !hasExpired(entry) && (entry.version > incoming.version || entry.codec !== incoming.codec);
  } catch (cause) {
    const isNewer = cause instanceof StorageError && cause.code === "NEWER";
    if (!isNewer || key?.spec.options.onNewer === "replace") return true;
    throw new StorageError("NEWER", "Storage holds a later release's data. Reload to update, or remove it");
  }
}

function* plan(store: StoreInside, entries: Map<string, Incoming>): Steps<Change[]> {
  const changes: Change[] = [];
  for (const [name, incoming] of entries) {
    const key = definedKey(store, name);
    const old = yield* readText(store, name);
    // A revision below the fence's record would make every tab wait for one that never comes.
    const seen = Math.max(envelopeOf(old)?.revision ?? 0, key ? revisionOf(key) : 0);
    try {
      const text = textOf(incoming, key, Math.max(Date.now(), seen + 1));
      changes.push({ name, text, old, needsBackup: old !== null && needsBackup(old, incoming, key) });
    } catch (cause) {
      throw refusal(cause, "CORRUPT", name);
    }
  }
  // What frees room goes first.
  const growth = ({ text, old }: Change) => text.length - (old?.length ?? 0);
  return changes.sort((a, b) => growth(a) - growth(b));
}

function* commit(store: StoreInside, changes: Change[], keepsReplaced: boolean): Steps {
  const { hub, root } = store;
  const journal = openJournal(hub.driver);
  let at = "";
  try {
    for (const { name, text, old, needsBackup } of changes) {
      at = name;
      if (old !== null && (needsBackup || keepsReplaced)) yield* backUp(journal, root, name, old);
      const written = journal.set(`${root}:${name}`, text);
      yield* wait(written, () => {});
      // An async driver reports the write before the last one has landed, and it would be taken for another tab's.
      if (isPromise(written)) store.changes.check(`${root}:${name}`, "local", text);
    }
    at = "";
    // Last, so that other tabs drop their queued writes only for an import that has succeeded.
    yield* announce(
      journal,
      root,
      changes.map(({ name }) => `:${name}`),
    );
  } catch (cause) {
    const stuck = yield* journal.rollBack();
    // The store's listeners may have heard of the writes that were taken back.
    store.changes.check(null, "local");
    const outcome = stuck.length ? `These could not be put back: ${stuck.join(", ")}` : undefined;
    throw refusal(cause, "UNAVAILABLE", at, outcome);
  }
}

function* replace(store: StoreInside, entries: Map<string, Incoming>, keepsReplaced: boolean): Steps {
  const { hub, root } = store;
  while (hub.clearing) yield* wait(hub.clearing);
  const queued = new Set(hub.all().filter((cell) => entries.has(cell.spec.name) && needsFlush(cell)));
  const stillWriting = [...queued].filter(isWriting);

  // As during a clear, reads and writes from here on wait, and so are kept.
  const resume = hub.pause();
  let done: Change[] = [];
  try {
    const changes = yield* plan(store, entries);
    for (const cell of stillWriting) yield* wait(discard(cell));
    yield* commit(store, changes, keepsReplaced);
    done = changes;
    // Every key has its value before any listener runs.
    for (const { name, text } of done) {
      for (const cell of hub.named(name)) queued.has(cell) ? revert(cell, text) : receive(cell, text);
    }
  } finally {
    resume();
    for (const cell of hub.all()) refresh(cell, true);
  }
  for (const { name, text } of done) {
    hub.named(name).forEach(notify);
    store.changes.check(`${root}:${name}`, "local", text);
  }
}

/** Checks every entry, then stores them all. They win over the writes that any tab has queued. */
export async function replaceEntries(
  store: StoreInside,
  entries: Map<string, Incoming>,
  { keepsReplaced = false } = {},
): Promise<void> {
  if (store.hub.driver.inert)
    throw new StorageError("UNAVAILABLE", "A server has no browser storage to write to");
  if (!entries.size) return;
  // This tab's own writes land first: they must not land on top, nor be lost if the rest is refused.
  for (let round = 0; round < FLUSHES; round++) {
    const writing = store.hub.all().filter((cell) => entries.has(cell.spec.name) && isWriting(cell));
    if (!writing.length) break;
    await Promise.allSettled(writing.map(flush));
  }
  await attempt(replace(store, entries, keepsReplaced));
}
