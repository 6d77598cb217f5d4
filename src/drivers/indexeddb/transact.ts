import type { TextChange } from "../../core/driver.js";
import type { News } from "../shared/news.js";
import { type Connection, STORE } from "./connection.js";
import { readDense } from "./ranges.js";
import { askTexts, committed, type Found, putText } from "./records.js";

type Text = string | null;

/** All of its keys are stored, or none. */
export interface Change {
  keys: string[];
  change(texts: Text[]): Text[];
}

/** The texts that a change has left, or what it threw. */
type Outcome = { texts: Text[] } | { refusal: unknown };

/** Reads, changes and writes each key in turn, all in one transaction. */
export function transactAll(
  connection: Connection,
  news: News,
  changes: Change[],
): Promise<Map<Change, Outcome>> {
  return connection.transaction("readwrite", async (transaction) => {
    let stage = "reading" as "reading" | "interrupted" | "changed";
    let refusedPut: unknown;
    const outcomes = new Map<Change, Outcome>();
    const written = new Map<string, TextChange>();
    const store = transaction.objectStore(STORE);

    const make = ({ keys, change }: Change, answer: (key: string) => Found): Outcome => {
      const current = (key: string): Found => {
        const earlier = written.get(key);
        return earlier ? { text: earlier.newValue, hasNotes: false } : answer(key);
      };
      let found: Found[];
      let texts: Text[];
      try {
        found = keys.map(current);
        texts = change(found.map(({ text }) => text));
      } catch (refusal) {
        return { refusal };
      }
      for (const [index, { text: oldValue, hasNotes }] of found.entries()) {
        const [key, newValue] = [keys[index] as string, texts[index] as Text];
        if (newValue === oldValue && !hasNotes) continue;
        putText(store, key, newValue, hasNotes);
        written.set(key, { oldValue, newValue });
      }
      return { texts };
    };

    const keys = changes.flatMap((each) => each.keys);
    readDense(store, keys, (known) => {
      const { last, answer } = askTexts(store, keys, known);
      last.onsuccess = () => {
        try {
          for (const change of changes) outcomes.set(change, make(change, answer));
          // Only now, since Firefox may stop the script of a page that leaves, and half must not be stored.
          stage = "changed";
          transaction.commit?.();
        } catch (error) {
          refusedPut = error;
          transaction.abort();
        }
      };
    });

    // A page that leaves will hear no answer. It must hold up neither its own last write nor the other tabs.
    const onLeave = () => {
      news.tellAll(written, true);
      if (stage !== "reading") return;
      stage = "interrupted";
      transaction.abort();
    };
    globalThis.window?.addEventListener?.("pagehide", onLeave);
    try {
      await committed(transaction);
    } catch (error) {
      if (stage !== "interrupted") throw refusedPut ?? error;
    } finally {
      globalThis.window?.removeEventListener?.("pagehide", onLeave);
    }
    // The page is back from the back/forward cache.
    if (stage === "interrupted") return transactAll(connection, news, changes);
    news.tellAll(written);
    return outcomes;
  });
}
