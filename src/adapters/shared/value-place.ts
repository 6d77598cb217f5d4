// A storage that takes values has bytes of its own, which we cannot know. So each value gets a text to stand for it.
// Most of these storages keep it in an item of localStorage, as the originals' createJSONStorage does. Once that item
// is known, tabs can follow it and pass the fence.
import type { Awaitable, Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { isPromise, run, type Steps, wait } from "../../core/steps.js";
import { outlineOf } from "../../core/values/children.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { convert } from "../../drivers/shared/convert.js";
import { isFakedWindow } from "../../drivers/shared/realm.js";
import { observing } from "../../drivers/web-storage/observe.js";
import { localArea, localDriver } from "../../drivers/web-storage/web-storage.js";
import type { Place, Versioned } from "./place.js";

export interface ValueStorage {
  get(key: string): Awaitable<Versioned | null | undefined>;
  set(key: string, stored: Versioned): unknown;
  remove(key: string): unknown;
  /** For an item that has a text, of which `get` has made nothing: the state that it cannot tell from that, if it is so. */
  getBlank?(key: string): Versioned | undefined;
}

interface Carried {
  /** Two blobs have one outline. One instance that is changed in place has two. */
  outline: string;
  stored: Versioned;
  /** What the storage gives back for it, which may be less. */
  echo?: Versioned;
}

/** A key goes back to few texts: the stored one, the next, one that a closing page has erased, and a conflict's loser. */
const MAX_CARRIED = 4;

function createCarrier() {
  const carried = new Map<string, Carried>();
  let count = 0;

  function use(text: string, entry = carried.get(text)): Carried {
    if (!entry) throw new StorageError("CORRUPT", "The storage makes no state of its text");
    carried.delete(text);
    carried.set(text, entry);
    if (carried.size > MAX_CARRIED) carried.delete(carried.keys().next().value as string);
    return entry;
  }

  /** Gives the text that stands for `stored`: the item's own, or else one of our making. */
  function carry(stored: Versioned, itemText?: string | null): string {
    const outline = outlineOf(stored);
    const isSame = ([, each]: [string, Carried]) =>
      each.outline === outline && equal(each.stored, stored, inAnyOrder);
    const text = itemText ?? [...carried].reverse().find(isSame)?.[0] ?? `[${count++},${outline}]`;
    use(text, { echo: itemText ? undefined : carried.get(text)?.echo, outline, stored: deepCopy(stored) });
    return text;
  }
  return { use, carry };
}

export function valuePlace(storage: ValueStorage, name: string): Place {
  const local = localDriver();
  const { use, carry } = createCarrier();
  let item: string | undefined;
  /** The storage does not write the item at once, and is not followed. */
  let isLate = false;
  let hasEverWritten = false;
  /** The storage is read only when it has to be: it may write late, or give back less than it was given. */
  let known: { text: string | null; itemText: string | null } | undefined;

  const itemText = () => (item === undefined ? null : (local.get(item) as string | null));

  function learn(text: string | null) {
    known = { text, itemText: itemText() };
    return text;
  }

  /** An item that the storage throws for gives nothing, as one that it refuses does. */
  function* read(): Steps<Versioned | undefined> {
    // A storage may read a user's id first, or fall back from the very name on an earlier one.
    const note = (used: string) => {
      if (!isLate && item !== name && used.includes(name)) item = used;
    };
    item = undefined;
    try {
      const answer = observing(localArea, "getItem", note, () => storage.get(name));
      if (isPromise(answer)) item = undefined;
      const stored = yield* wait(answer);
      if (stored?.state !== undefined) return stored;
    } catch (error) {
      if (!itemText()) throw error;
    }
    return itemText() ? storage.getBlank?.(name) : undefined;
  }

  function* get(): Steps<string | null> {
    if (known?.itemText === itemText()) return known.text;
    known = undefined;
    const stored = yield* read();
    // A text that stands for no value is unreadable, and is backed up before the next write.
    return learn(stored ? carry(stored, itemText()) : itemText() || null);
  }

  function* set(text: string, onWrite: (text: string) => void): Steps {
    const carried = use(text);
    let [hasRead, hasWritten] = [false, false];
    const onSet = (used: string, written: string) => {
      if (used !== item) return;
      hasWritten = true;
      onWrite(written);
    };
    const write = () =>
      observing(localArea, "setItem", onSet, () => storage.set(name, deepCopy(carried.stored)));
    try {
      const answer = observing(localArea, "getItem", (used) => (hasRead ||= used === item), write);
      // One that looks and does not write has found its bytes there already.
      isLate ||= !(hasWritten || (hasRead && hasEverWritten)) || isPromise(answer);
      hasEverWritten ||= hasWritten;
      if (isLate) item = undefined;
      yield* wait(answer, () => {});
    } catch (error) {
      // It may have removed the item to make room. That is no clear.
      if (known) learn(known.text);
      throw error;
    }
    if (item !== undefined) carried.echo = deepCopy(yield* read());
    learn(text);
  }

  /** Without an item, only a backup can stand beside the entry, since the storage takes nothing but states. */
  const asValues: Driver = {
    get: (key) =>
      key.includes("#backup-")
        ? convert(storage.get(key), (stored) => (stored?.state === undefined ? null : carry(stored)))
        : null,
    set: (key, text) => convert(storage.set(key, deepCopy(use(text).stored)), () => {}),
    remove: (key) => convert(storage.remove(key), () => {}),
  };
  const beside = () => (item === undefined ? asValues : local);

  return {
    name,
    holdsValues: true,
    get item() {
      return item;
    },
    driver: {
      // The storage may well be the localStorage that the server has faked.
      inert: isFakedWindow(),
      "~exposed": true,
      get local() {
        return item !== undefined;
      },
      get: (key) => beside().get(key),
      set: (key, text) => beside().set(key, text),
      remove: (key) => beside().remove(key),
      watch: (listener) => local.watch?.((...news) => item === undefined || listener(...news)) ?? (() => {}),
    },
    parse(text) {
      const { stored, echo = stored } = use(text);
      return deepCopy(echo);
    },
    print: (state, version) => carry({ state, version }),
    get: () => run(get()),
    set: (text, onWrite) => run(set(text, onWrite)),
    remove: () => convert(storage.remove(name), () => void learn(null)),
    forget() {
      known = undefined;
    },
  };
}
