// The page's own `localStorage.clear()` sends no event. Only a look at each change tells which of them came first.
import { cellOf, hasFailed, storedIn } from "../../core/key/inside.js";
import { isPlainObject } from "../../core/values/contents.js";
import type { Opened } from "./open-key.js";

/** How one task's changes stand to a clear. */
export interface Order {
  cameAfter: boolean;
  /** Whether an entry that has gone by now was cleared after them, which then wins. */
  yields(): boolean;
  /** What the app has given after the clear. An edit would miss the parts that are as they were. */
  kept: Record<string, unknown> | undefined;
}

export interface OwnClear {
  /** Call at each change. `hadEntry` is whether the state was built on a stored value. */
  look(hadEntry: boolean): void;
  give(names: string[]): void;
  /** Ends the task's changes, which have made the stored part `after`. */
  settle(after: unknown): Order;
}

export function watchOwnClear({ key, isInWebStorage }: Opened): OwnClear {
  const cell = cellOf(key);
  const given = new Set<string>();
  /** Unset if there was none, or the medium is another. */
  let isEntryThere: boolean | undefined;

  function keptOf(after: unknown) {
    const entries = Object.entries(isPlainObject(after) ? after : {}).filter(([name]) => given.has(name));
    return entries.length ? Object.fromEntries(entries) : undefined;
  }

  return {
    look(hadEntry) {
      isEntryThere = hadEntry ? isInWebStorage() : undefined;
    },
    give(names) {
      for (const name of names) given.add(name);
    },
    settle(after) {
      const [wasThere, expires = Infinity] = [isEntryThere, storedIn(cell)?.expires];
      const kept = wasThere === false ? keptOf(after) : undefined;
      given.clear();
      // An expiry is no clear, and a clear after a failed write may be meant to make room for it.
      const yields = () => !!wasThere && Date.now() < expires && !hasFailed(cell);
      return { cameAfter: wasThere === false, yields, kept };
    },
  };
}
