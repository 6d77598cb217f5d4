// Thousands of calls may come in one task. They share requests, or statements, of which only a few are under way.
import type { Awaitable } from "../../core/driver.js";

/** A key gets from one call of its driver to the next in about half as many. */
const MICROTASKS = 40;

/** Resolves once the work that this task has set off is done. A timer would take a second in a hidden tab. */
export const endOfMoment = (): Promise<void> =>
  new Promise((resolve) => {
    // A loop of `await` makes twice the garbage, and each write comes here twice.
    const now = Promise.resolve();
    let left = MICROTASKS;
    const tick = () => void (--left ? now.then(tick) : resolve());
    now.then(tick);
  });

/** A driver's reads and writes have this many each, which together are the six connections of HTTP/1.1. */
const MAX_UNDER_WAY = 3;

/** Half of what the protocol allows, since a read may add a clear marker for each key. */
export const MAX_CALLS = 500;

/** Even at six bytes each, as JSON may write them, these fit in a request. One call alone may have more. */
export const MAX_CHARACTERS = 400_000;

interface Waiting<Call, Result> {
  call: Call;
  resolve(result: Awaitable<Result>): void;
  reject(error: unknown): void;
}

/**
 * `serve` gives a result for each of its calls, in their order. `lengthOf` counts a call's characters. With
 * `patience`, calls wait up to that many milliseconds for the batch that is under way, which makes the next larger.
 */
export function inBatches<Call, Result>(
  serve: (calls: Call[]) => Promise<Awaitable<Result>[]>,
  lengthOf: (call: Call) => number,
  patience = 0,
): (call: Call) => Promise<Result> {
  const queue: Waiting<Call, Result>[] = [];
  let underWay = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const takeBatch = () => {
    let count = 0;
    let length = 0;
    for (const { call } of queue) {
      length += lengthOf(call);
      if (count === MAX_CALLS || (count > 0 && length > MAX_CHARACTERS)) break;
      count++;
    }
    return queue.splice(0, count);
  };

  const send = async (batch: Waiting<Call, Result>[]) => {
    underWay++;
    try {
      const results = await serve(batch.map(({ call }) => call));
      for (const [index, { resolve }] of batch.entries()) resolve(results[index] as Awaitable<Result>);
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
    underWay--;
    sendWhatWaits();
  };

  const sendUpTo = (most: number) => {
    clearTimeout(timer);
    while (queue.length > 0 && underWay < most) send(takeBatch());
    if (queue.length > 0 && most < MAX_UNDER_WAY) timer = setTimeout(sendUpTo, patience, MAX_UNDER_WAY);
  };

  const sendWhatWaits = () => sendUpTo(patience ? 1 : MAX_UNDER_WAY);

  return (call) =>
    new Promise((resolve, reject) => {
      if (queue.push({ call, resolve, reject }) === 1) endOfMoment().then(sendWhatWaits);
    });
}
