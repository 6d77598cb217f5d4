// The entries that were read or written lately. A write starts from one, and its condition tells if that was wrong.
import type { Entry } from "./protocol.js";

export interface Recent {
  find(key: string): Entry | undefined;
  note(entries: Entry[]): void;
}

/** In milliseconds: as long as a store waits for one answer. */
const LIFE = 10_000;

export function createRecent(): Recent {
  /** Oldest first. */
  const notes = new Map<string, { entry: Entry; until: number }>();
  return {
    find(key) {
      const note = notes.get(key);
      return note && note.until > performance.now() ? note.entry : undefined;
    },
    note(entries) {
      const now = performance.now();
      for (const [key, { until }] of notes) {
        if (until > now) break;
        notes.delete(key);
      }
      for (const entry of entries) {
        notes.delete(entry.key);
        notes.set(entry.key, { entry, until: now + LIFE });
      }
    },
  };
}
