// What an answer has just told need not be asked again in the same moment. A store does that twice for each
// write: it asks for the clear marker after the key, and for the key when it hears of its own write.
import type { Entry } from "./protocol.js";
import { endOfMoment } from "./waits.js";

export interface Echo {
  find(key: string): Entry | undefined;
  /** Call it before a request. What it returns takes the answer's entries, in place of any earlier answer's. */
  expect(): (entries: Entry[]) => void;
  /** Someone else has written, perhaps after the answers that are on their way were made. */
  silence(): void;
}

export function createEcho(): Echo {
  let current: Map<string, Entry> | undefined;
  let silences = 0;

  const holdForAMoment = async (entries: Entry[]) => {
    const held = new Map(entries.map((entry) => [entry.key, entry]));
    current = held;
    await endOfMoment();
    if (current === held) current = undefined;
  };

  return {
    find: (key) => current?.get(key),
    expect() {
      const before = silences;
      return (entries) => void holdForAMoment(silences === before ? entries : []);
    },
    silence() {
      silences++;
      current = undefined;
    },
  };
}
