import { callSafely } from "./errors.js";
import type { Hub } from "./hub.js";
import { listUnder } from "./namespace.js";
import { run, type Steps, wait } from "./steps.js";

/** A change to what a store holds in its medium. */
export interface StoreChange {
  readonly name: string;
  readonly kind: "created" | "changed" | "removed";
  readonly source: "local" | "external";
}

export interface Changes {
  listen(listener: (change: StoreChange) => void): () => void;
  /** Looks whether an entry, or any for `null`, differs from what the listeners last heard. */
  check(storageKey: string | null, source: StoreChange["source"]): void;
}

/** Finds changes by comparing text, so it also covers names that no key is defined for. Idle while nobody listens. */
export function trackChanges(hub: Hub, prefix: string): Changes {
  const { driver } = hub;
  const listeners = new Set<(change: StoreChange) => void>();
  const texts = new Map<string, string>();

  function* compare(only: string | null, source?: StoreChange["source"]): Steps {
    try {
      const names =
        only === null ? new Set([...texts.keys(), ...(yield* listUnder(driver, prefix))]) : [only];
      for (const name of names) {
        const text = (yield* wait(driver.get(prefix + name))) ?? undefined;
        const before = texts.get(name);
        if (text === before) continue;
        text === undefined ? texts.delete(name) : texts.set(name, text);
        const kind = text === undefined ? "removed" : before === undefined ? "created" : "changed";
        if (source) for (const listener of listeners) callSafely(() => listener({ name, kind, source }));
      }
    } catch {
      // The keys report storage that cannot be read.
    }
  }

  return {
    listen(listener) {
      if (driver.inert) return () => {};
      const own = (change: StoreChange) => listener(change);
      if (!listeners.size) run(compare(null));
      hub.hold(listeners.add(own), true);
      return () => {
        listeners.delete(own);
        hub.hold(listeners, listeners.size);
        if (!listeners.size) texts.clear();
      };
    },
    check(storageKey, source) {
      if (listeners.size && (storageKey === null || storageKey.startsWith(prefix))) {
        run(compare(storageKey === null ? null : storageKey.slice(prefix.length), source));
      }
    },
  };
}
