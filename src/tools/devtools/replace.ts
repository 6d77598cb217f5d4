// Puts whole entries into a store, all or none. Imports, restored backups and edits without a definition come this way.

import { StorageError } from "../../core/errors.js";
import { flush } from "../../core/key/inside.js";
import { isPromise, type Steps, wait } from "../../core/steps.js";
import { backUp } from "../../core/store/backups.js";
import { announce } from "../../core/store/clear.js";
import type { CollectionHandle } from "../../core/store/collections.js";
import { showExpiry } from "../../core/store/page.js";
import type { StoreInside } from "../../core/store/store.js";
import { type Address, definedCollection, labelOf, rootOf } from "./address.js";
import { openJournal } from "./journal.js";
import { attempt, isWriting } from "./medium.js";
import { type Change, plan, type Replacement, refusal } from "./plan.js";
import { together } from "./together.js";

/** How often the writes under way are waited for, in an app that never stops writing. */
const FLUSHES = 3;
/** How many storage keys an error lists. */
const LISTED = 20;

const isKey = ({ collection }: Address) => collection === undefined;

/** What the page has open of that which is replaced. */
interface Concerned {
  keys: Set<string>;
  rows: Map<CollectionHandle, Set<string>>;
}

function concernedBy(store: StoreInside, addresses: Address[]): Concerned {
  const rows = new Map<CollectionHandle, Set<string>>();
  for (const { collection, name } of addresses) {
    const handle = definedCollection(store, collection);
    if (handle) rows.set(handle, (rows.get(handle) ?? new Set<string>()).add(name));
  }
  return { keys: new Set(addresses.filter(isKey).map(({ name }) => name)), rows };
}

function outcomeOf(stuck: string[]) {
  const more = stuck.length > LISTED ? ` and ${stuck.length - LISTED} more` : "";
  return stuck.length
    ? `These could not be put back: ${stuck.slice(0, LISTED).join(", ")}${more}`
    : undefined;
}

function* commit(store: StoreInside, changes: Change[], keepsReplaced: boolean): Steps {
  const journal = openJournal(store.hub.driver);
  const keys = changes.filter(isKey);
  // An async driver reports a write before the last one has landed, and it would be taken for another tab's.
  const claim = ({ storageKey, text }: Change) => store.changes.check(storageKey, "local", text);
  let at: string | undefined;

  function* write(change: Change): Steps {
    const { name, storageKey, text, old, needsBackup } = change;
    try {
      if (old !== null && (needsBackup || keepsReplaced))
        yield* backUp(journal, rootOf(store, change), name, old);
      if (journal.setAll) return;
      const written = text === null ? journal.remove(storageKey) : journal.set(storageKey, text);
      yield* wait(written, () => {});
      if (isPromise(written)) claim(change);
    } catch (cause) {
      at ??= labelOf(change);
      throw cause;
    }
  }

  try {
    yield* together(changes, write);
    if (journal.setAll) {
      yield* journal.setAll(changes);
      keys.forEach(claim);
    }
    // Last, so that other tabs drop their queued writes only for an import that has succeeded. Not for rows: a
    // collection has one mark, which would cost the queued writes of all its other rows.
    const marks = keys.map(({ name }) => `:${name}`);
    if (marks.length) yield* announce(journal, store.root, marks);
  } catch (cause) {
    const stuck = yield* journal.rollBack();
    // The store's listeners may have heard of the writes that were taken back.
    store.changes.check(null, "local");
    throw refusal(cause, "UNAVAILABLE", at ?? "", outcomeOf(stuck));
  }
}

function* replace(store: StoreInside, replacements: Replacement[], keepsReplaced: boolean): Steps {
  const { hub } = store;
  while (hub.clearing) yield* wait(hub.clearing);
  const { keys, rows } = concernedBy(store, replacements);
  const queued = new Set(hub.all().filter((cell) => keys.has(cell.spec.name) && cell.needsFlush));
  const stillWriting = [...queued].filter(isWriting);
  const unsavedRows = [...rows].map(
    ([handle, names]) =>
      [handle, new Set([...handle.unsaved().keys()].filter((name) => names.has(name)))] as const,
  );

  // As during a clear, reads and writes from here on wait, and so are kept.
  const resumes = [hub.pause(), ...[...rows.keys()].map((handle) => handle.pause())];
  let done: Change[] = [];
  try {
    // This drops nothing, and waits for rows that are being adopted.
    for (const handle of rows.keys()) yield* wait(handle.discard(new Set()));
    const changes = yield* plan(store, replacements);
    for (const cell of stillWriting) yield* wait(cell.io.abandon());
    yield* commit(store, changes, keepsReplaced);
    done = changes.filter(isKey);
    // Every key has its value before any listener runs.
    for (const { name, text } of done) {
      for (const cell of hub.named(name)) queued.has(cell) ? cell.io.revert(text) : cell.io.receive(text);
    }
    // While the store is still paused, by which an adapter knows a removal of ours.
    for (const { name, text } of done) if (text === null) hub.named(name).forEach(showExpiry);
    // Only now, since a refused import must not cost them.
    for (const [handle, names] of unsavedRows) handle.discard(names);
  } finally {
    for (const resume of resumes) resume();
    for (const cell of hub.all()) cell.io.refresh(true);
  }
  for (const { name, storageKey, text } of done) {
    hub.named(name).forEach(showExpiry);
    store.changes.check(storageKey, "local", text);
  }
}

/** Checks every entry, then stores them all. They win over this tab's queued writes, and a key's over any tab's. */
export async function replaceEntries(
  store: StoreInside,
  replacements: Replacement[],
  { keepsReplaced = false } = {},
): Promise<void> {
  if (store.hub.driver.inert)
    throw new StorageError("UNAVAILABLE", "A server has no browser storage to write to");
  if (!replacements.length) return;
  const { keys, rows } = concernedBy(store, replacements);
  const settleRows = () => Promise.all([...rows.keys()].map((handle) => handle.settle()));
  // This tab's own writes land first: they must not land on top, nor be lost if the rest is refused.
  if (rows.size) await settleRows();
  for (let round = 0; round < FLUSHES; round++) {
    const writing = store.hub.all().filter((cell) => keys.has(cell.spec.name) && isWriting(cell));
    if (!writing.length) break;
    await Promise.allSettled(writing.map(flush));
  }
  await attempt(replace(store, replacements, keepsReplaced));
  if (rows.size) await settleRows();
}
