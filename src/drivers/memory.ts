import type { Driver } from "../core/driver.js";
import { callSafely } from "../core/errors.js";

/** Keeps text for as long as the driver lives. Works anywhere, servers included. */
export function memoryDriver(): Driver {
  const texts = new Map<string, string>();
  const watchers = new Set<{ listener(key: string): void }>();
  const notify = (key: string) => {
    for (const { listener } of watchers) callSafely(() => listener(key));
  };
  return {
    lossless: true,
    local: true,
    get: (key) => texts.get(key) ?? null,
    set(key, text) {
      texts.set(key, text);
      notify(key);
    },
    remove(key) {
      if (texts.delete(key)) notify(key);
    },
    keys: () => [...texts.keys()],
    watch(listener) {
      const watcher = { listener };
      watchers.add(watcher);
      return () => void watchers.delete(watcher);
    },
  };
}
