// One atom's value in this tab, which all jotai stores show.
import { RESET } from "jotai/vanilla/utils";
import { cellOf, saveDrafts } from "../../core/key/inside.js";
import { isPromise, soon } from "../../core/steps.js";
import { equal } from "../../core/values/equal.js";
import { createLink, type Link } from "../shared/link.js";
import type { Opened } from "../shared/open-key.js";

export interface Holder {
  /** Unset once the first read has ended. */
  readonly loading: PromiseLike<unknown> | undefined;
  get(): unknown;
  /** Takes a value, an updater or RESET. Returns the promise of one that comes later, which it has not stored. */
  write(update: unknown, showsInitial: boolean): PromiseLike<unknown> | undefined;
  reread: Link<unknown>["reread"];
  /** Shows a value that the storage has pushed, and may not give when it is read. */
  push(value: unknown): void;
  listen(listener: () => void): () => void;
}

export function createHolder(opened: Opened, initial: unknown, wasRead: () => boolean): Holder {
  const listeners = new Set<() => void>();
  const cell = cellOf(opened.key);
  let value = initial;
  const tell = () => {
    for (const listener of listeners) listener();
  };
  const show = (next: unknown) => {
    value = next;
    tell();
  };
  const link = createLink(opened, {
    initial,
    select: (state) => state,
    merge: (stored) => (stored === undefined ? initial : stored),
    isReplaced: true,
    get: () => value,
    show,
  });
  const loaded = link.load();
  let loading: Holder["loading"] = isPromise(loaded) ? loaded.then(() => (loading = undefined)) : undefined;
  const orInitial = (next: unknown) => (next === RESET ? initial : next);

  function write(update: unknown, showsInitial: boolean) {
    const isUpdater = typeof update === "function";
    const next = isUpdater ? update(value) : update;
    if (isPromise(next)) return next;
    if (next === RESET) link.remove(() => (value = initial));
    else {
      if (isUpdater) link.record(value, { action: (current) => orInitial(update(current)) });
      else link.overwrite(showsInitial || (!link.isLoaded() && wasRead()));

      value = next;
    }
    // Told now, the writer's own jotai store would call its listeners in the middle of a write to several atoms.
    if (listeners.size) soon(tell);
    return undefined;
  }

  return {
    get loading() {
      return loading;
    },
    get: () => value,
    write,
    reread: link.reread,
    push(next) {
      saveDrafts(cell);
      // Behind a write of this tab's it is old news, or the echo of that write.
      if (!cell.pending[0] && !equal(next, value)) link.without(() => show(next));
    },
    listen(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}
