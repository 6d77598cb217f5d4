// What a binding knows and its key cannot, told through any field or wrapper that stands between the two.
import { callSafely } from "../errors.js";
import { soon } from "../steps.js";
import type { Stored } from "../stored.js";

// Drafts. A binding saves changes made in place a microtask later, since one call such as splice() is several
// changes. Whatever reads, writes, flushes or clears that key in the meantime must come after them.

/** What saves each changed draft, with the cell that it is of. */
const unsaved = /* @__PURE__ */ new Map<() => void, object | undefined>();

/** Calls `save` in a microtask, or sooner if `cell` is used. */
export function saveDraftSoon(save: () => void, cell: object | undefined): void {
  if (unsaved.has(save)) return;
  unsaved.set(save, cell);
  soon(() => unsaved.delete(save) && callSafely(save));
}

/** Saves the drafts of one cell, or of all. */
export function saveDrafts(cell?: object, except?: () => void): void {
  if (!unsaved.size) return;
  for (const [save, owner] of [...unsaved]) {
    if ((!cell || owner === cell) && save !== except && unsaved.delete(save)) callSafely(save);
  }
}

// Placeholders: whatever the app is shown before the stored value has been read. A key knows whether the last value
// that it has handed out was one, but neither whether the app saw it nor what a hydration has rendered.

/** What a binding has rendered in place of the stored value, if it has. */
export type Placeholder = [rendered: unknown] | undefined;

/** Who a value is being read for, if not for the app's own code. */
type Reader = "ourselves" | "hydration" | undefined;

let reader: Reader;
let source: Placeholder;

function readFor<T>(who: Reader, read: () => T): T {
  const outer = reader;
  reader = who;
  try {
    return read();
  } finally {
    reader = outer;
  }
}

/** Reads for our own use. The app is not shown the value. */
export const unseen = <T>(read: () => T): T => readFor("ourselves", read);

/** What `read` gets from `initial()` is rendered in place of the stored value. */
export const hydrating = <T>(read: () => T): T => readFor("hydration", read);

export const peek = <T>(stored: Pick<Stored<T>, "get">): T => unseen(() => stored.get());

/** For a framework that looks at the value just before the effects of a hydration. They still have what it rendered. */
export function peekUntilEffectsEnd<T>(stored: Pick<Stored<T>, "get">): T {
  soon(() => stored.get());
  return peek(stored);
}

export const readerNow = (): Reader => reader;

/** Makes a write whose author saw that placeholder, as in a hydration render; or the key's own value, without one. */
export function madeFrom(placeholder: Placeholder, write: () => void): void {
  const outer = source;
  source = placeholder;
  try {
    write();
  } finally {
    source = outer;
  }
}

/** The placeholder that the write which is starting was made from. It is not that of the writes which this one causes. */
export function takePlaceholder(): Placeholder {
  const taken = source;
  source = undefined;
  return taken;
}
