// The conditional write that chrome.storage lacks. It runs in the extension's own origin, under a Web Lock.
import { type Area, storageArea } from "./chrome.js";
import { type Found, itemOf, noteOf, readKeys, type Write } from "./items.js";
import { checkSize, type Failure, keepPace, toFailure } from "./limits.js";

/** `false` if the key held another text than was expected. */
export type Outcome = boolean | Failure;

/** A key in one turn. Its `text` is what the turn's writes have made of it. */
type Change = Found & { failure?: Failure };

const growth = ({ text, stored }: Change) => (text?.length ?? 0) - (stored?.length ?? 0);

/** Stores as many of the texts as fit, in few calls. The others get a `failure`. */
async function setAll(area: Area, changes: Change[]) {
  // What needs the most room goes last, so that it cannot fail the rest.
  let rest = changes.sort((a, b) => growth(a) - growth(b));
  let count = rest.length;
  while (rest[0]) {
    try {
      await storageArea(area).set(
        Object.fromEntries(rest.slice(0, count).map(({ key, text }) => [itemOf(key), text])),
      );
      rest = rest.slice(count);
    } catch (error) {
      count >>= 1;
      if (count) continue;
      // One alone has failed, and those after it need more room. But only new items can meet the limit on items.
      for (const each of rest) if (!each.stored || rest[0]?.stored) each.failure = toFailure(error, area);
      rest = rest.filter(({ failure }) => !failure);
      count = rest.length;
    }
  }
}

async function apply(area: Area, writes: Write[]): Promise<Outcome[]> {
  const remove = (names: string[]) => names[0] && storageArea(area).remove(names);
  const found: Map<string, Change> = await readKeys(
    area,
    writes.map(({ key }) => key),
  );
  const outcomes = writes.map(({ key, text, expected }) => {
    const change = found.get(key) as Change;
    if (expected && !expected.includes(change.text)) return () => false;
    const tooLarge = checkSize(area, itemOf(key), text);
    if (!tooLarge) change.text = text;
    return () => tooLarge ?? change.failure ?? true;
  });

  const all = [...found.values()];
  const changes = all.filter(({ text, stored }) => text !== stored);
  // Removals go first, since they free room. A note stands until its item is up to date.
  await remove(changes.filter(({ text }) => text === null).map(({ key }) => itemOf(key)));
  await setAll(
    area,
    changes.filter(({ text }) => text !== null),
  );
  await remove(all.filter(({ hasNote, failure }) => hasNote && !failure).map(({ key }) => noteOf(key)));
  return outcomes.map((outcome) => outcome());
}

/** The writes that wait for each area's lock. They share one turn. */
const waiting: Partial<Record<Area, { writes: Write[]; done: Promise<Outcome[]> }>> = {};

function nextTurn(area: Area) {
  const writes: Write[] = [];
  const done = navigator.locks.request(`holdfast:${area}`, async () => {
    if (area === "sync") await keepPace();
    waiting[area] = undefined;
    return apply(area, writes).catch((error) => writes.map(() => toFailure(error, area)));
  });
  return { writes, done };
}

/** How long others wait for the next try of a sender, which may have closed. */
const RETRY_WITHIN = 1000;

/**
 * Senders that have met a conflict try again one at a time, while other writes wait. A content script takes longer to
 * try than the worker does, and would otherwise lose to a busy one every time.
 */
interface Retries {
  done?: Promise<void>;
  current?: { sender: string; end(): void };
}

const retriesIn: Partial<Record<Area, Retries>> = {};

function queueRetry(retries: Retries, sender: string) {
  const earlier = Promise.resolve(retries.done);
  retries.done = earlier.then(
    () =>
      new Promise((end) => {
        retries.current = { sender, end };
        setTimeout(end, RETRY_WITHIN);
      }),
  );
  return earlier;
}

/** `sender` names a driver that tries again after a conflict. */
export async function commit(area: Area, writes: Write[], sender?: string): Promise<Outcome[]> {
  retriesIn[area] ??= {};
  const retries = retriesIn[area];
  const retry = retries.current?.sender === sender ? retries.current : undefined;
  if (retry) retries.current = undefined;
  else if (sender) await retries.done;
  waiting[area] ??= nextTurn(area);
  const turn = waiting[area];
  const start = turn.writes.length;
  for (const write of writes) turn.writes.push(write);
  const outcomes = (await turn.done).slice(start, start + writes.length);
  retry?.end();
  if (sender && outcomes.includes(false)) await queueRetry(retries, sender);
  return outcomes;
}
