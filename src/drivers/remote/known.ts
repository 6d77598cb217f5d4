// What the server's answers have told, and how far each part can be relied on.
import { endOfMoment } from "./batches.js";
import type { Entry } from "./protocol.js";

export interface Known {
  /**
   * The entry, if an answer has told it in this moment. A store asks again around each write: for the clear marker
   * after the key, and for the key when it hears of its own write.
   */
  fresh(key: string): Entry | undefined;
  /** The entry as it was last told. A write starts from it, and its condition shows if that was wrong. */
  last(key: string): Entry | undefined;
  /** Makes a request. The entries of its answer are fresh, in place of any earlier answer's. */
  learn<Answer>(request: () => Promise<Answer>, entriesIn: (answer: Answer) => Entry[]): Promise<Answer>;
  /** A key, or any for `null`, has changed, perhaps after the answers that are on their way were made. */
  outdate(key: string | null): void;
}

/** In characters. The store mostly holds the same strings, so they take no memory of their own. */
const ROOM = 16_000_000;
const sizeOf = ({ key, text }: Entry) => 100 + key.length + (text?.length ?? 0);

export function createKnown(): Known {
  let fresh: Map<string, Entry> | undefined;
  /** Oldest first. */
  const last = new Map<string, Entry>();
  let size = 0;
  /** For each request under way, the keys that have changed since it was sent. */
  const underWay = new Set<Set<string | null>>();

  function forget(key: string) {
    const entry = last.get(key);
    if (entry) size -= sizeOf(entry);
    last.delete(key);
  }

  async function keep(entries: Entry[]) {
    for (const entry of entries) {
      last.set(entry.key, entry);
      size += sizeOf(entry);
    }
    for (const key of last.keys()) {
      if (size <= ROOM) break;
      forget(key);
    }
    const told = new Map(entries.map((entry) => [entry.key, entry]));
    fresh = told;
    await endOfMoment();
    if (fresh === told) fresh = undefined;
  }

  return {
    fresh: (key) => fresh?.get(key),
    last: (key) => last.get(key),
    async learn(request, entriesIn) {
      const changed = new Set<string | null>();
      underWay.add(changed);
      try {
        const answer = await request();
        const entries = entriesIn(answer);
        for (const { key } of entries) forget(key);
        keep(changed.has(null) ? [] : entries.filter(({ key }) => !changed.has(key)));
        return answer;
      } finally {
        underWay.delete(changed);
      }
    },
    outdate(key) {
      for (const changed of underWay) changed.add(key);
    },
  };
}
