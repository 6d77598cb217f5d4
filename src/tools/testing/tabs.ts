import { demand } from "../../core/demand.js";
import type { Driver } from "../../core/driver.js";
import { callSafely } from "../../core/errors.js";

/** One tab's view of a shared storage. Like localStorage in Chromium, it is a copy that lags behind. */
export interface TabDriver extends Driver {
  get(key: string): string | null;
  set(key: string, text: string): void;
  remove(key: string): void;
  keys(): string[];
  /** Lets the oldest `count` writes (default: all) that have yet to reach this tab arrive, with their events. */
  deliver(count?: number): void;
}

export interface TabsOptions {
  /** `"manual"`: writes reach a tab only by `deliver()`, or while it waits at the fence. Default: in a later task. */
  delivery?: "auto" | "manual";
}

interface Write {
  key: string;
  text: string | null;
  author: TabDriver;
}

/** Drivers that behave like the tabs of one origin: give each to a store of its own. */
export function createTabs(count: number, { delivery = "auto" }: TabsOptions = {}): TabDriver[] {
  demand(Number.isInteger(count) && count > 0, "at least one tab");
  const revisions = new Map<string, [revision: number, madeAt: number]>();
  const inboxes = Array.from({ length: count }, (): Write[] => []);

  const tabs = inboxes.map((inbox) => {
    const copy = new Map<string, string>();
    const watchers = new Set<{ listener(key: string): void }>();
    const apply = ({ key, text }: Write) => (text === null ? copy.delete(key) : copy.set(key, text));

    const write = (key: string, text: string | null) => {
      const entry = { key, text, author: tab };
      apply(entry);
      for (const each of inboxes) each.push(entry);
      if (delivery === "auto") setTimeout(deliverAll);
    };

    const tab: TabDriver = {
      lossless: true,
      local: true,
      get: (key) => copy.get(key) ?? null,
      set: write,
      remove: (key) => write(key, null),
      keys: () => [...copy.keys()],
      watch(listener) {
        const watcher = { listener };
        watchers.add(watcher);
        return () => void watchers.delete(watcher);
      },
      async fence(key, attempt) {
        // A real fence never answers at once, and other tabs get their turn meanwhile.
        await Promise.resolve();
        const [committed, madeAt] = revisions.get(key) ?? [0];
        const revision = attempt(committed, madeAt);
        if (revision === committed) return;
        if (revision !== undefined) revisions.set(key, [revision, performance.now()]);
        else if (inbox.length) tab.deliver();
        else await new Promise((resolve) => setTimeout(resolve, 10));
      },
      deliver(limit = Infinity) {
        for (let left = limit; left > 0 && inbox.length; left--) {
          const entry = inbox.shift() as Write;
          // A tab's own later write hides an earlier one that arrives after it.
          if (entry.author === tab || inbox.some((own) => own.author === tab && own.key === entry.key))
            continue;
          apply(entry);
          for (const { listener } of watchers) callSafely(() => listener(entry.key));
        }
      },
    };
    return tab;
  });

  function deliverAll() {
    for (const tab of tabs) tab.deliver();
  }
  return tabs;
}
