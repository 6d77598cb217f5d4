import { callSafely } from "../errors.js";
import { listUnder } from "../format/namespace.js";
import { run, type Steps, soon, wait } from "../steps.js";
import type { Hub } from "./hub.js";

/** A change to what a store holds in its medium. */
export interface StoreChange {
  readonly name: string;
  readonly kind: "created" | "changed" | "removed";
  readonly source: "local" | "external";
}

type Source = StoreChange["source"];

export interface Changes {
  listen(listener: (change: StoreChange) => void): () => void;
  /** Looks whether an entry, or any for `null`, differs from what the listeners last heard. `text` saves a read. */
  check(storageKey: string | null, source: Source, text?: string | null): void;
}

/** Finds changes by comparing text, so it also covers names that no key is defined for. Idle while nobody listens. */
export function trackChanges(hub: Hub, prefix: string): Changes {
  const { driver } = hub;
  const listeners = new Set<(change: StoreChange) => void>();
  const texts = new Map<string, string>();

  const note = (name: string, text: string | null, source?: Source) => {
    const before = texts.get(name) ?? null;
    if (text === before) return;
    text === null ? texts.delete(name) : texts.set(name, text);
    const kind = text === null ? "removed" : before === null ? "created" : "changed";
    if (source) for (const listener of listeners) callSafely(() => listener({ name, kind, source }));
  };

  /** Without a source, it takes stock and tells nobody. */
  function* compare(only: string | null, source?: Source): Steps {
    try {
      const names = only === null ? yield* listUnder(driver, prefix) : [only];
      // A write that lands before a slow driver's texts are in is still known to be a change.
      if (!source) for (const name of names) texts.set(name, "");
      for (const name of new Set(only === null ? [...texts.keys(), ...names] : names)) {
        note(name, (yield* wait(driver.get(prefix + name))) ?? null, source);
      }
    } catch {
      // The keys report storage that cannot be read.
    }
  }

  const changes: Changes = {
    listen(listener) {
      if (driver.inert) return () => {};
      const own = (change: StoreChange) => listener(change);
      if (!listeners.size) run(compare(null));
      hub.hold(listeners.add(own), true);
      hub.onWrite = (storageKey, text) => changes.check(storageKey, "local", text);
      hub.onOutsideChange = (storageKey) => changes.check(storageKey, "external");
      return () => {
        listeners.delete(own);
        hub.hold(listeners, listeners.size);
        if (!listeners.size) texts.clear();
      };
    },
    check(storageKey, source, text) {
      if (!listeners.size || storageKey?.startsWith(prefix) === false) return;
      const name = storageKey === null ? null : storageKey.slice(prefix.length);
      if (name !== null && text !== undefined) note(name, text, source);
      // Later, since a driver may report this store's own write before that is known to be local.
      else if (source === "external") soon(() => run(compare(name, source)));
      else run(compare(name, source));
    },
  };
  return changes;
}
