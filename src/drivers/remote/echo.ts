// What an answer has just told need not be asked again in the same moment. A store does that around each
// write: it asks for the clear marker after the key, and for the key when it hears of its own write.
import type { Entry } from "./protocol.js";
import { endOfMoment } from "./waits.js";

export interface Echo {
  find(key: string): Entry | undefined;
  /** The key that the answer was about, if it was about only one. */
  onlyKey(): string | undefined;
  /** Makes a request, and holds the entries of its answer for a moment, in place of any earlier answer's. */
  repeat<Answer>(request: () => Promise<Answer>, entriesIn: (answer: Answer) => Entry[]): Promise<Answer>;
  /** A key, or any for `null`, has changed, perhaps after the answers that are on their way were made. */
  outdate(key: string | null): void;
}

export function createEcho(): Echo {
  let current: Map<string, Entry> | undefined;
  /** For each request under way, the keys that have changed since it was sent. */
  const underWay = new Set<Set<string | null>>();

  const holdForAMoment = async (entries: Entry[]) => {
    const held = new Map(entries.map((entry) => [entry.key, entry]));
    current = held;
    await endOfMoment();
    if (current === held) current = undefined;
  };

  return {
    find: (key) => current?.get(key),
    onlyKey: () => (current?.size === 1 ? [...current.keys()][0] : undefined),
    async repeat(request, entriesIn) {
      const changed = new Set<string | null>();
      underWay.add(changed);
      try {
        const answer = await request();
        holdForAMoment(changed.has(null) ? [] : entriesIn(answer).filter(({ key }) => !changed.has(key)));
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
