import type { News } from "../shared/news.js";
import { type Connection, STORE } from "./connection.js";
import { askTexts, committed, type Found, putText } from "./records.js";

export interface Change {
  key: string;
  change(text: string | null): string | null;
}

/** The text that a change has left, or what it threw. */
type Outcome = { text: string | null } | { refusal: unknown };

/** Reads, changes and writes each key in turn, all in one transaction. */
export function transactAll(
  connection: Connection,
  news: News,
  changes: Change[],
): Promise<Map<Change, Outcome>> {
  return connection.transaction("readwrite", async (transaction) => {
    let stage = "reading" as "reading" | "interrupted" | "changed";
    const outcomes = new Map<Change, Outcome>();
    const written = new Map<string, Found>();
    const store = transaction.objectStore(STORE);
    const { last, answer } = askTexts(
      store,
      changes.map(({ key }) => key),
    );

    const make = ({ key, change }: Change): Outcome => {
      try {
        const before = written.get(key) ?? answer(key);
        const text = change(before.text);
        if (text === before.text && !before.hasNotes) return { text };
        putText(store, key, text, before.hasNotes);
        written.set(key, { text, hasNotes: false });
        return { text };
      } catch (refusal) {
        return { refusal };
      }
    };
    last.onsuccess = () => {
      stage = "changed";
      for (const change of changes) outcomes.set(change, make(change));
      transaction.commit?.();
    };

    // A page that leaves will hear no answer. It must hold up neither its own last write nor the other tabs.
    const onLeave = () => {
      for (const key of written.keys()) news.tell(key, true);
      if (stage !== "reading") return;
      stage = "interrupted";
      transaction.abort();
    };
    globalThis.window?.addEventListener?.("pagehide", onLeave);
    try {
      await committed(transaction);
    } catch (error) {
      if (stage !== "interrupted") throw error;
    } finally {
      globalThis.window?.removeEventListener?.("pagehide", onLeave);
    }
    // The page is back from the back/forward cache.
    if (stage === "interrupted") return transactAll(connection, news, changes);
    for (const key of written.keys()) news.tell(key);
    return outcomes;
  });
}
