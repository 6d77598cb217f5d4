// The life of the page around a namespace's keys.
import type { Cell, Host } from "../key/inside.js";
import { inBackground } from "../steps.js";
import { type NewsListener, retry } from "./host.js";

const EVENTS = ["pagehide", "pageshow", "visibilitychange", "online"];

export const isHidden = (): boolean => globalThis.document?.visibilityState === "hidden";

/** Calls `listener` for each of the page's events. Returns what stops that. */
export function watchPage(listener: (event: Event & { persisted?: boolean }) => void): () => void {
  // Capturing hears the document's visibilitychange even where it does not bubble.
  for (const type of EVENTS) globalThis.window?.addEventListener?.(type, listener, true);
  return () => {
    for (const type of EVENTS) globalThis.window?.removeEventListener?.(type, listener, true);
  };
}

/** Brings a cell's listeners up to date with its expiry. */
export function showExpiry(cell: Cell<unknown>): void {
  if (cell.expires) cell.io.open();
  cell.publish();
}

/** Saves the cells when the page is hidden or closed, and keeps `host.closing` true meanwhile. Returns what stops that. */
export function followPage(host: Host, cells: () => Cell<unknown>[], onNews?: NewsListener): () => void {
  // A listener that is added during what may be the page's last event comes too late.
  const type = globalThis.window?.event?.type;
  host.closing = type === "pagehide" || type === "unload" || (type === "visibilitychange" && isHidden());
  // A page that still runs timers has stayed.
  if (host.closing) inBackground(() => Object.assign(host, { closing: false }), 0);

  return watchPage(({ type, persisted }) => {
    if (type === "online") return retry(cells());
    if (type !== "visibilitychange") host.closing = type === "pagehide";
    // A page misses events while it is in the back/forward cache.
    if (type === "pageshow" && persisted) onNews?.(null, undefined, true);
    for (const cell of cells()) {
      if (host.closing || isHidden()) cell.io.save();
      else showExpiry(cell);
    }
  });
}
