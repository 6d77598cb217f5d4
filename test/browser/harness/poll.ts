import { setTimeout as sleep } from "node:timers/promises";

/** Tries until the result is truthy. A throw counts as "not yet", and the last one is the cause of a timeout. */
export async function poll<T>(what: string, attempt: () => T | Promise<T>, timeout = 30_000) {
  const deadline = Date.now() + timeout;
  for (;;) {
    let cause: unknown;
    try {
      const result = await attempt();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Waited ${timeout} ms for ${what}`, { cause });
    await sleep(20);
  }
}
