// Every write names the version that it replaces. So one that is repeated, or arrives late, can do no harm.
//
// Each request is also one writer's turn. The server remembers how every writer's latest turn ended, so it answers a
// repeat as it did the first time, and can tell later what became of a request that got no answer.
import type { Recall } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { randomId } from "../../core/random.js";
import { inBatches } from "./batches.js";
import type { Feed } from "./feed.js";
import { backOff, PassingError, refusal } from "./link.js";
import { type Entry, markerFor, type Outcome, type Turn, type Write, type Written } from "./protocol.js";
import { markersFor, type Parts, type Reader } from "./reader.js";
import { recallTurn, sendWrites } from "./requests.js";

type Change = (text: string | null) => string | null;
type Transact = (key: string, change: Change, expires?: number) => Promise<void>;

export interface Writer {
  transact: Transact;
  /** Resolves once no request that has failed can still take effect, on that key or on any. Unset if none can. */
  settle(key?: string): Promise<unknown> | undefined;
}

/** A write whose request has failed, before or after the server made it. */
interface Unanswered {
  status?: undefined;
  error: unknown;
  /** Resolves to the version that it made, if any. From then on it can make none. */
  recall(): Promise<string | undefined>;
}

/** Their waits add up to about six seconds. */
export const MAX_CONFLICTS = 20;

const DAY = 86_400_000;

/** When an entry expires, in epoch milliseconds: see docs/format.md. `transact` is told only the text. */
function expiryIn(text: string): number | undefined {
  const digits = text.match(/^{"holdfast":1,"expires":(\d+)/)?.[1];
  return digits ? Number(digits) : undefined;
}

/** A length of time, so that the device's clock and the server's need not agree. */
export function ttlOf(text: string | null, given?: number): number | undefined {
  const expires = text === null ? undefined : (given ?? expiryIn(text));
  if (expires === undefined) return undefined;
  const left = Math.ceil(expires - Date.now());
  // An entry that is written expired is there for its receipts.
  return left > 0 ? Math.min(left, Number.MAX_SAFE_INTEGER) : DAY;
}

/** What an answer tells of the server's entries. A marker that it has read may be one that it has then written. */
function entriesAfter(writes: Write[], written: Written | undefined): Entry[] {
  const entries = new Map(written?.found?.entries.map((entry) => [entry.key, entry]));
  for (const [index, { key, text }] of writes.entries()) {
    const outcome = written?.outcomes[index];
    if (outcome?.status === 204) entries.set(key, { key, text, version: outcome.version });
  }
  return [...entries.values()];
}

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
function inOrder(transact: Transact): Transact {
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
  { line, known, history, bringers }: Parts,
  { read }: Reader,
  feed: Feed,
): Writer {
  /** The turns that have had their answers. The writer of one that has not takes no other, so the server keeps it in mind. */
  const ended: Turn[] = [];
  /** For each request that got no answer, what asks after it, and its keys. */
  const owedRecalls = new Map<() => Promise<unknown>, Set<string>>();
  /** For each key, the version over which a write that got no answer may yet land. */
  const mayLandOn = new Map<string, Entry["version"]>();

  function unanswered(writes: Write[], turn: Turn, error: unknown): Unanswered[] {
    let versions: ReturnType<typeof recallTurn> | undefined;
    const recallAll = async () => {
      versions ??= recallTurn(line.send, turn);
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

  async function sendAll(writes: Write[]): Promise<(Outcome | Unanswered)[]> {
    const { writer = randomId() + randomId(), number = 0 } = ended.pop() ?? {};
    const turn = { writer, number: number + 1 };
    const markers = markersFor(writes.map(({ key }) => key));
    for (const marker of markers) bringers.delete(marker);
    try {
      const written = await known.learn(
        () => sendWrites(line.send, writes, markers, turn),
        (answer) => entriesAfter(writes, answer),
      );
      ended.push(turn);
      if (written?.found) history.noteRead(written.found);
      if (written) return written.outcomes;
    } catch (error) {
      return unanswered(writes, turn, error);
    }
    // A proxy may take less than the handler does.
    const half = writes.length >> 1;
    return [...(await sendAll(writes.slice(0, half))), ...(await sendAll(writes.slice(half)))];
  }

  const join = inBatches(sendAll, ({ key, text }) => 2 * key.length + (text?.length ?? 0));

  /** Resolves to whether it was stored. If not, the key has another version by now. */
  async function write({ key, version, text: oldValue }: Entry, text: string | null, expires?: number) {
    const marker = markerFor(key);
    const sent = join({ key, version, text, ttl: ttlOf(text, expires) });
    if (marker && !bringers.has(marker)) bringers.set(marker, sent);
    const outcome = await sent;
    if (!outcome.status) {
      mayLandOn.set(key, version);
      throw withRecall(outcome, (made) => feed.noteWrite(key, made));
    }
    if (outcome.status === 204) {
      mayLandOn.delete(key);
      feed.noteWrite(key, outcome.version, { oldValue, newValue: text });
      return true;
    }
    if (outcome.status !== 412) throw refusal(outcome.status, outcome.error);
    return false;
  }

  async function transact(key: string, change: Change, expires?: number) {
    const remembered = known.last(key);
    let held = remembered ?? (await read(key));
    for (let conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
      const text = change(held.text);
      // Writing even the same text takes the version away from a request that is still on its way.
      const needsWrite = text !== held.text || expires !== undefined || mayLandOn.get(key) === held.version;
      if (needsWrite) {
        if (await write(held, text, expires)) return;
        if (conflicts > 0) await line.sleep(backOff(conflicts, 10, 500));
        // The refusal may have brought the entry that was in the way.
        const brought = known.fresh(key);
        held = brought && brought.version !== held.version ? brought : await read(key);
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
  }

  return {
    transact: inOrder(transact),
    settle(key) {
      const owed = [...owedRecalls].filter(([, keys]) => key === undefined || keys.has(key));
      return owed.length ? Promise.all(owed.map(([recall]) => recall())) : undefined;
    },
  };
}
