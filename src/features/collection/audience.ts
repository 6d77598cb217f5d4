// Who listens to a collection, and when they are told.
import { callSafely } from "../../core/errors.js";
import { soon } from "../../core/steps.js";

export interface Audience {
  readonly size: number;
  /** Calls `listener` whenever `read` gives something new. */
  follow<V>(read: () => V, listener: (value: V, previous: V) => void): () => void;
  tellNow(): void;
  /** Once for all the rows that change at one moment. */
  tellSoon(): void;
}

/** `onTold` is also called when the number of listeners has changed. */
export function createAudience(onTold: () => void): Audience {
  const watchers = new Set<() => void>();
  let isPlanned = false;

  const tellNow = () => {
    watchers.forEach(callSafely);
    onTold();
  };

  return {
    get size() {
      return watchers.size;
    },
    follow(read, listener) {
      let last = read();
      const watcher = () => {
        const previous = last;
        last = read();
        if (last !== previous) listener(last, previous);
      };
      watchers.add(watcher);
      onTold();
      return () => {
        watchers.delete(watcher);
        onTold();
      };
    },
    tellNow,
    tellSoon() {
      if (isPlanned) return;
      isPlanned = true;
      soon(() => {
        isPlanned = false;
        tellNow();
      });
    },
  };
}
