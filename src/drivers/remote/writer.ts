// Every write names the version that it replaces. So one that is repeated, or arrives late, can do no harm.
import type { Recall } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { inBatches } from "./batches.js";
import { PassingError, refusal } from "./failures.js";
import { expiryIn } from "./layout.js";
import type { Entry, Write } from "./protocol.js";
import type { Parts, Reader } from "./reader.js";
import type { Ending, Sending, Unanswered } from "./sending.js";
import { backOff, sleep } from "./waits.js";

type Change = (text: string | null) => string | null;
export type Transact = (key: string, change: Change, expires?: number) => Promise<void>;

/** Their waits add up to about six seconds. */
const MAX_CONFLICTS = 20;

const DAY = 86_400_000;

/** A length of time, so that the device's clock and the server's need not agree. */
function ttlOf(text: string | null, given?: number): number | undefined {
  const expires = text === null ? undefined : (given ?? expiryIn(text));
  if (expires === undefined) return undefined;
  const left = Math.ceil(expires - Date.now());
  // An entry that is written expired is there for its receipts.
  return left > 0 ? Math.min(left, Number.MAX_SAFE_INTEGER) : DAY;
}

const entriesMade = (writes: Write[], outcomes: Ending[]): Entry[] =>
  writes.flatMap(({ key, text }, index) => {
    const outcome = outcomes[index];
    return outcome?.status === 204 ? { key, text, version: outcome.version } : [];
  });

/** The error of a request, for one of its writes. */
function withRecall({ error, recall }: Unanswered, onMade: (version: string) => void): unknown {
  if (!(error instanceof StorageError)) return error;
  const wasMade: Recall = async () => {
    const version = await recall();
    if (version) onMade(version);
    return !!version;
  };
  const Kind = error instanceof PassingError ? PassingError : StorageError;
  return Object.assign(new Kind(error.code, error.message, error), { "~recall": wasMade });
}

/** Calls for one key wait for each other, and so keep their order. */
function inTurns(transact: Transact): Transact {
  const lastCalls = new Map<string, Promise<void>>();
  return (key, ...rest) => {
    const start = () => transact(key, ...rest);
    const call = lastCalls.get(key)?.then(start, start) ?? start();
    const forget = () => lastCalls.get(key) === call && lastCalls.delete(key);
    lastCalls.set(key, call);
    call.then(forget, forget);
    return call;
  };
}

export function createWriter(
  { feed, echo, recent }: Parts,
  { read }: Reader,
  { sendAll }: Sending,
): Transact {
  /** For each key, the version over which a write that got no answer may yet land. */
  const unanswered = new Map<string, Entry["version"]>();

  const writeAll = async (writes: Write[]) => {
    const outcomes = await echo.repeat(
      () => sendAll(writes),
      (answer) => entriesMade(writes, answer),
    );
    recent.note(entriesMade(writes, outcomes));
    return outcomes;
  };
  const join = inBatches(writeAll, ({ key, text }) => key.length + (text?.length ?? 0));

  /** Resolves to whether it was stored. If not, the key has another version by now. */
  const write = async (wanted: Write) => {
    const { key, version } = wanted;
    const outcome = await join(wanted);
    if (!outcome.status) {
      unanswered.set(key, version);
      throw withRecall(outcome, (made) => feed.noteWrite(key, made));
    }
    if (outcome.status === 204) {
      unanswered.delete(key);
      feed.noteWrite(key, outcome.version);
      return true;
    }
    if (outcome.status !== 412) throw refusal(outcome.status, outcome.error);
    return false;
  };

  return inTurns(async (key, change, expires) => {
    const remembered = recent.find(key);
    let held = remembered ?? (await read(key));
    for (let conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
      const text = change(held.text);
      // Writing even the same text takes the version away from a request that is still on its way.
      const needsWrite = text !== held.text || expires !== undefined || unanswered.get(key) === held.version;
      if (needsWrite) {
        if (await write({ key, version: held.version, text, ttl: ttlOf(text, expires) })) return;
        if (conflicts > 0) await sleep(backOff(conflicts, 10, 500));
        held = await read(key);
      } else {
        // With no write, no condition has checked what was only remembered.
        const { version } = held;
        if (held === remembered) held = await read(key);
        if (held.version !== version || held.text !== text) continue;
        // The conflict may have been with this very write, sent twice.
        if (conflicts > 0) feed.noteWrite(key, held.version);
        return;
      }
    }
    throw new PassingError("TIMEOUT", `Other writers came first ${MAX_CONFLICTS} times in a row`);
  });
}
