import { isPromise, run, type Steps, wait } from "../../core/steps.js";

const AT_ONCE = 500;

/**
 * Runs the steps of many items side by side. Unlike `waitForEach`, it throws only once none is under way, so that
 * no write lands on top of a rollback. After a failure it starts no more.
 */
export function* together<Item>(items: Item[], stepsOf: (item: Item) => Steps): Steps {
  const failures: unknown[] = [];
  function* guarded(item: Item): Steps {
    try {
      if (!failures.length) yield* stepsOf(item);
    } catch (cause) {
      failures.push(cause);
    }
  }
  for (let start = 0; start < items.length && !failures.length; start += AT_ONCE) {
    const ends = items.slice(start, start + AT_ONCE).map((item) => run(guarded(item)));
    // Each has a deadline of its own.
    if (ends.some(isPromise)) yield* wait(Promise.all(ends), () => {});
  }
  if (failures.length) throw failures[0];
}
