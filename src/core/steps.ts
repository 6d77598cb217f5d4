// Drivers answer at once or with a promise. Code written as steps reads like an async function, but stays
// synchronous for as long as the answers are: a closing page, and a read-then-write, depend on that.
import { type Awaitable, DEADLINE, transfers } from "./driver.js";
import { StorageError } from "./errors.js";

export type Steps<T = void> = Generator<PromiseLike<unknown>, T, unknown>;

export const isPromise = <T>(answer: Awaitable<T>): answer is PromiseLike<T> =>
  !!(answer as Partial<PromiseLike<unknown>> | undefined)?.then;

/**
 * The `await` of steps. Past the deadline, unless bytes are moving, it throws `TIMEOUT`. With `onLate` it tells that
 * and waits on instead: a write cannot be called back, and must not land on top of a later one.
 */
export function* wait<T>(answer: Awaitable<T>, onLate?: (error: StorageError) => void): Steps<T> {
  if (!isPromise(answer)) return answer;
  let timer: ReturnType<typeof setInterval> | undefined;
  try {
    return (yield new Promise((resolve, reject) => {
      timer = setInterval(() => {
        if (![...transfers].some((isMoving) => isMoving()))
          (onLate ?? reject)(new StorageError("TIMEOUT", "Storage is not answering. Call flush() later"));
      }, DEADLINE);
      answer.then(resolve, reject);
    })) as T;
  } finally {
    clearInterval(timer);
  }
}

/** How many calls a driver is given at once. It may serve them together. */
const AT_ONCE = 500;

/** The answers of many calls, which are not made one by one. */
export function* waitForEach<Item, T>(items: Item[], call: (item: Item) => Awaitable<T>): Steps<T[]> {
  const answers: T[] = [];
  for (let start = 0; start < items.length; start += AT_ONCE) {
    const some = items.slice(start, start + AT_ONCE).map(call);
    answers.push(...(some.some(isPromise) ? yield* wait(Promise.all(some)) : (some as T[])));
  }
  return answers;
}

/** Runs steps to their end. Once `isWanted` says no, they stop at the next answer, bar their `finally` blocks. */
export function run<T>(steps: Steps<T>, isWanted?: () => boolean, step = steps.next()): Awaitable<T> {
  if (step.done) return step.value;
  const resume = (how: "next" | "throw") => (outcome: unknown) =>
    run(steps, isWanted, isWanted?.() === false ? steps.return(undefined as T) : steps[how](outcome));
  return step.value.then(resume("next"), resume("throw"));
}

/** Rejects with the first failure, once all have ended. */
export function allEnded(works: Promise<void>[]): Promise<void> {
  if (works.length < 2) return Promise.resolve(works[0]);
  return Promise.allSettled(works).then(async () => {
    for (const work of works) await work;
  });
}

/** Like `queueMicrotask`, which in Chromium costs several times as much. */
export const soon = (task: () => unknown): unknown => Promise.resolve().then(task);

/** A timer that does not keep a Node process alive. There is none where the runtime refuses, as workerd does at startup. */
export function inBackground(task: () => void, delay: number): ReturnType<typeof setTimeout> | undefined {
  try {
    const timer = setTimeout(task, delay);
    (timer as unknown as { unref?(): void }).unref?.();
    return timer;
  } catch {
    return undefined;
  }
}
