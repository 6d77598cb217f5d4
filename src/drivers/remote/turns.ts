// Each request that writes is one writer's turn. The server remembers how every writer's latest turn ended, so it
// answers a repeat as it did the first time, and can tell later what became of a request that got no answer.
import { randomId } from "../../core/random.js";
import type { Turn } from "./protocol.js";

export interface Turns {
  take(): Turn;
  /** That turn has had its answer. The writer of one that has not takes no other, so the server keeps it in mind. */
  end(turn: Turn): void;
}

export function createTurns(): Turns {
  const ended: Turn[] = [];
  return {
    take() {
      const { writer = randomId() + randomId(), number = 0 } = ended.pop() ?? {};
      return { writer, number: number + 1 };
    },
    end: (turn) => void ended.push(turn),
  };
}
