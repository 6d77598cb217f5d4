// The life of the page around a store.

const EVENTS = ["pagehide", "pageshow", "visibilitychange", "online"];

export const isHidden = (): boolean => globalThis.document?.visibilityState === "hidden";

/** Calls `listener` for each of the page's events. Returns what stops that. */
export function watchPage(listener: (event: Event) => void): () => void {
  // Capturing hears the document's visibilitychange even where it does not bubble.
  for (const type of EVENTS) globalThis.window?.addEventListener?.(type, listener, true);
  return () => {
    for (const type of EVENTS) globalThis.window?.removeEventListener?.(type, listener, true);
  };
}

/** Whether this is a handler of what may be the page's last event. A listener that is added now comes too late. */
export function isInLastEvent(): boolean {
  const type = globalThis.window?.event?.type;
  return type === "pagehide" || type === "unload" || (type === "visibilitychange" && isHidden());
}
