import type { Key } from "../../core/stored.js";

/** Settles as the writes made so far do. Unlike `flush()`, it lets a task's writes gather, and a `delay` run. */
export function whenSaved(key: Key<unknown>): Promise<void> {
  const saved = Promise.resolve().then(() => {
    const isUnderWay = () => ["loading", "saving"].includes(key.status().state);
    if (!isUnderWay()) return key.flush();
    return new Promise<void>((resolve, reject) => {
      const stop = key.listenStatus(({ state, error }) => {
        if (isUnderWay()) return;
        stop();
        state === "unsaved" || state === "newer" ? reject(error) : resolve();
      });
    });
  });
  // The key reports the failure, whether anybody waits or not.
  saved.catch(() => {});
  return saved;
}
