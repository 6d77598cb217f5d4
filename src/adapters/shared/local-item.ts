// Most storages that take values keep them in an item of localStorage, as the originals' createJSONStorage does.
// Once that item is known, tabs can follow it and pass the fence. Its revision stands in a record beside it.
import type { Driver } from "../../core/driver.js";
import type { Stamp } from "../../core/format/format.js";
import { isPromise } from "../../core/steps.js";
import { observing } from "../../drivers/web-storage/observe.js";
import { localDriver } from "../../drivers/web-storage/web-storage.js";

export interface LocalItem extends Required<Pick<Driver, "fence" | "watch">> {
  /** Where the store's own records go, while the item is known. */
  readonly records: Driver | undefined;
  /** Runs the storage's read of `name`, which is `key` in our store, and sees what it reads. */
  read<T>(key: string, name: string, call: () => T): T;
  /** Likewise. A storage that does not write the item at once is not followed from then on. */
  write<T>(call: () => T): T;
  text(): string | null;
  /** Unset if no tab of ours has written the item. */
  stamp(): Stamp | undefined;
  /** Call after a write, or with nothing after a removal. */
  mark(stamp?: Stamp): void;
  /** Whether the item or its revision differs from when it was last read or marked. */
  hasChanged(): boolean;
}

export function findLocalItem(library: string): LocalItem {
  const local = localDriver();
  let item: string | undefined;
  let ourKey: string | undefined;
  let isLate = false;
  let hasEverWritten = false;
  let last: (string | null)[] = [];

  const stampKey = () => `${library}#revision:${item}`;
  const texts = () => (item === undefined ? [] : ([item, stampKey()].map(local.get) as (string | null)[]));

  return {
    get records() {
      return item === undefined ? undefined : local;
    },
    read(key, name, call) {
      // A storage may read a user's id first, or fall back from the very name on an earlier one.
      const note = (used: string) => {
        if (!isLate && item !== name && used.includes(name)) item = used;
      };
      [ourKey, item] = [key, undefined];
      try {
        const answer = observing("getItem", note, call);
        if (isPromise(answer)) item = undefined;
        return answer;
      } finally {
        last = texts();
      }
    },
    write(call) {
      let [hasRead, hasWritten] = [false, false];
      const write = () => observing("setItem", (used) => (hasWritten ||= used === item), call);
      try {
        const answer = observing("getItem", (used) => (hasRead ||= used === item), write);
        // One that looks and does not write has found its bytes there already.
        isLate ||= !(hasWritten || (hasRead && hasEverWritten)) || isPromise(answer);
        hasEverWritten ||= hasWritten;
        if (isLate) item = undefined;
        return answer;
      } catch (error) {
        // It may have removed the item to make room. That is no other tab's clear.
        last = texts();
        throw error;
      }
    },
    text: () => texts()[0] ?? null,
    stamp() {
      const [, revision, closing] = texts()[1]?.match(/^(\d{1,15})( closing)?$/) ?? [];
      return revision ? { revision: Number(revision), closing: closing ? true : undefined } : undefined;
    },
    mark(stamp) {
      if (item === undefined) return;
      const text = stamp ? `${stamp.revision}${stamp.closing ? " closing" : ""}` : null;
      last = [texts()[0] ?? null, text];
      try {
        text === null ? local.remove(stampKey()) : local.set(stampKey(), text);
      } catch {
        // The state is stored. Without its revision, other tabs only wait longer.
        last = texts();
      }
    },
    hasChanged: () => texts().some((text, index) => text !== last[index]),
    fence: (_, attempt) => (item === undefined ? void attempt(0) : local.fence?.(stampKey(), attempt)),
    watch: (listener) =>
      local.watch?.((key, change) => {
        if (item === undefined) return;
        if (key === item || key === stampKey()) listener(ourKey as string);
        else listener(key, change);
      }) ?? (() => {}),
  };
}
