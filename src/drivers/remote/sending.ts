// Gets a batch of writes to the server, and tells of each how it ended.
import type { Outcome, Turn, Write } from "./protocol.js";
import { recallTurn, sendWrites } from "./requests.js";
import type { Send } from "./session.js";
import { createTurns } from "./turns.js";

/** A write whose request has failed, before or after the server made it. */
export interface Unanswered {
  status?: undefined;
  error: unknown;
  /** Resolves to the version that it made, if any. From then on it can make none. */
  recall(): Promise<string | undefined>;
}

export type Ending = Outcome | Unanswered;

export interface Sending {
  sendAll(writes: Write[]): Promise<Ending[]>;
  /** Resolves once no request that has failed can still take effect, on that key or on any. Unset if none can. */
  settle(key?: string): Promise<unknown> | undefined;
}

export function createSending(send: Send): Sending {
  const turns = createTurns();
  const owedRecalls = new Map<() => Promise<unknown>, Set<string>>();

  function unanswered(writes: Write[], turn: Turn, error: unknown): Unanswered[] {
    let versions: ReturnType<typeof recallTurn> | undefined;
    const recallAll = async () => {
      versions ??= recallTurn(send, turn);
      const made = await versions.catch((cause) => {
        versions = undefined;
        throw cause;
      });
      owedRecalls.delete(recallAll);
      return made;
    };
    owedRecalls.set(recallAll, new Set(writes.map(({ key }) => key)));
    return writes.map((_, index) => ({ error, recall: async () => (await recallAll())[index] }));
  }

  async function sendAll(writes: Write[]): Promise<Ending[]> {
    const turn = turns.take();
    try {
      const outcomes = await sendWrites(send, writes, turn);
      turns.end(turn);
      if (outcomes) return outcomes;
    } catch (error) {
      return unanswered(writes, turn, error);
    }
    // A proxy may take less than the handler does.
    const half = writes.length >> 1;
    return [...(await sendAll(writes.slice(0, half))), ...(await sendAll(writes.slice(half)))];
  }

  function settle(key?: string) {
    const owed = [...owedRecalls].filter(([, keys]) => key === undefined || keys.has(key));
    return owed.length ? Promise.all(owed.map(([recall]) => recall())) : undefined;
  }

  return { sendAll, settle };
}
