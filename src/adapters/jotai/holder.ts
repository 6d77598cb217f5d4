// One atom's value in this tab, which all jotai stores show.
import { RESET } from "jotai/vanilla/utils";
import { cellOf, reread } from "../../core/key/inside.js";
import { isPromise } from "../../core/steps.js";
import { createLink } from "../shared/link.js";
import type { Opened } from "../shared/open-key.js";

export interface Holder {
  /** Unset once the first read has ended. */
  readonly loading: PromiseLike<unknown> | undefined;
  /** Looks at storage first. */
  get(): unknown;
  /** Takes a value, an updater or RESET. Returns the promise of one that comes later, which it has not stored. */
  write(update: unknown): PromiseLike<unknown> | undefined;
  listen(listener: (value: unknown) => void): () => void;
}

export function createHolder({ key, asJson }: Opened, initial: unknown): Holder {
  const listeners = new Set<(value: unknown) => void>();
  let value = initial;
  const show = (next: unknown) => {
    value = next;
    for (const listener of listeners) listener(value);
  };
  const link = createLink(key, asJson, {
    initial,
    select: (state) => state,
    merge: (stored) => (stored === undefined ? initial : stored),
    get: () => value,
    show,
  });
  const loaded = link.load();
  let loading: Holder["loading"] = isPromise(loaded) ? loaded.then(() => (loading = undefined)) : undefined;

  function write(update: unknown) {
    const isUpdater = typeof update === "function";
    const next = isUpdater ? update(value) : update;
    if (isPromise(next)) return next;
    const shown = next === RESET ? initial : next;
    if (isUpdater && next !== RESET) {
      link.record(value, (current) => {
        const again = update(current);
        return again === RESET ? initial : again;
      });
    }
    value = shown;
    if (next === RESET) link.remove();
    else if (!isUpdater) link.overwrite();
    show(shown);
    return undefined;
  }

  return {
    get loading() {
      return loading;
    },
    get() {
      if (!loading && !listeners.size) reread(cellOf(key));
      return value;
    },
    write,
    listen(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}
