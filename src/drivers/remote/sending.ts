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

function unanswered(send: Send, writes: Write[], turn: Turn, error: unknown): Unanswered[] {
  let versions: ReturnType<typeof recallTurn> | undefined;
  const recallAll = () => {
    versions ??= recallTurn(send, turn).catch((cause) => {
      versions = undefined;
      throw cause;
    });
    return versions;
  };
  return writes.map((_, index) => ({ error, recall: async () => (await recallAll())[index] }));
}

export function createSending(send: Send): (writes: Write[]) => Promise<Ending[]> {
  const turns = createTurns();
  return async function sendAll(writes): Promise<Ending[]> {
    const turn = turns.take();
    try {
      const outcomes = await sendWrites(send, writes, turn);
      turns.end(turn);
      if (outcomes) return outcomes;
    } catch (error) {
      return unanswered(send, writes, turn, error);
    }
    // A proxy may take less than the handler does.
    const half = writes.length >> 1;
    return [...(await sendAll(writes.slice(0, half))), ...(await sendAll(writes.slice(half)))];
  };
}
