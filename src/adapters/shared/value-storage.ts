// A storage that takes values has bytes of its own, which we cannot know. So the state stays there as the original
// stores it, and this driver turns it into an entry and back.
import type { Awaitable, Driver } from "../../core/driver.js";
import { encodeEntry, parseEntry } from "../../core/format/entry.js";
import { jsonCodec } from "../../core/format/json.js";
import { run, type Steps, wait } from "../../core/steps.js";
import { isFakedWindow } from "../../drivers/shared/realm.js";
import { createCarrier } from "./carrier.js";
import { findLocalItem } from "./local-item.js";
import type { Medium } from "./open-key.js";
import type { HoldfastOptions } from "./options.js";
import { withUnchanged } from "./unchanged.js";

/** A state, with our number for its version. */
type Versioned = [state: unknown, version: number];

export interface ValueStorage {
  get(key: string): Awaitable<Versioned | undefined>;
  set(key: string, ...stored: Versioned): unknown;
  remove(key: string): unknown;
  /** For an item that has a text, of which `get` has made nothing: the state that it cannot tell from that, if it is so. */
  getBlank?(key: string): unknown;
}

export function valueMedium(
  library: string,
  storage: ValueStorage,
  options: HoldfastOptions<unknown>,
): Medium {
  const carrier = options.codec || options.driver || options.store ? undefined : createCarrier();
  const codec = carrier?.codec ?? options.codec ?? jsonCodec;
  const item = findLocalItem(library);
  const theirs = (key: string) => (key.startsWith(`${library}:`) ? key.slice(library.length + 1) : key);
  const isRecord = (key: string) => key.startsWith(`${library}#`);
  /** Of the store's own records, only a backup is a state that the storage can take. */
  const isBackup = (key: string) => key.startsWith(`${library}#backup`);
  /** It is read only when it has to be: it may write late, or give back less than it was given. */
  let known: string | null | undefined;
  /** For an item that is followed: the state, and what the storage gives back for it. */
  let echo: { state: unknown; read: unknown } | undefined;

  function learn(text: string | null, state?: unknown) {
    if (state !== undefined) carrier?.keep(state);
    known = text;
    return text;
  }

  const readState = (key: string) => item.read(key, theirs(key), () => storage.get(theirs(key)));

  /** An item that the storage throws for gives nothing, as one that it refuses does. */
  function* readOrRefuse(key: string): Steps<Versioned | undefined> {
    try {
      return yield* wait(readState(key));
    } catch (error) {
      if (!item.text()) throw error;
      return undefined;
    }
  }

  function* getState(key: string): Steps<string | null> {
    if (known !== undefined && !item.hasChanged()) return known;
    const earlier = known === undefined ? undefined : echo;
    known = undefined;
    const stored = yield* readOrRefuse(key);
    const text = item.text();
    const [found = text ? storage.getBlank?.(theirs(key)) : undefined, version = 1] = stored ?? [];
    const state = earlier && found !== undefined ? withUnchanged(earlier.read, found, earlier.state) : found;
    echo = state === found ? undefined : { read: found, state };
    // The item's own text is no entry, and so is backed up before the next write.
    if (state === undefined) return learn(text || null);
    return learn(encodeEntry(state, codec, version, item.stamp() ?? { revision: 1 }), state);
  }

  function* get(key: string): Steps<string | null> {
    if (!isRecord(key)) return yield* getState(key);
    if (item.records) return yield* wait(item.records.get(key));
    const [state, version = 1] = (isBackup(key) && (yield* wait(storage.get(key)))) || [];
    return state === undefined ? null : encodeEntry(state, codec, version, { revision: 1 });
  }

  function* remove(key: string): Steps {
    if (isRecord(key) && (item.records || !isBackup(key))) return yield* wait(item.records?.remove(key));
    yield* wait(storage.remove(theirs(key)), () => {});
    if (isRecord(key)) return;
    echo = undefined;
    learn(null);
    item.mark();
  }

  function* set(key: string, text: string): Steps {
    if (isRecord(key) && (item.records || !isBackup(key))) return yield* wait(item.records?.set(key, text));
    const entry = parseEntry(text);
    // There is no ttl here, so this entry stands for a removal.
    if (entry.expires) return yield* remove(key);
    const state = codec === jsonCodec ? entry.value : codec.decode(entry.value as string);
    const write = () => storage.set(theirs(key), state, entry.version);
    yield* wait(isRecord(key) ? write() : item.write(write), () => {});
    if (isRecord(key)) return;
    echo = item.records && { state, read: (yield* readOrRefuse(key))?.[0] };
    learn(text, state);
    item.mark(entry);
  }

  const driver: Driver = {
    // Its storage may well be the localStorage that the server has faked.
    inert: isFakedWindow(),
    "~exposed": true,
    lossless: false,
    get local() {
      return !!item.records;
    },
    get: (key) => run(get(key)),
    set: (key, text) => run(set(key, text)),
    remove: (key) => run(remove(key)),
    fence: item.fence,
    watch: item.watch,
  };
  const forget = () => {
    known = undefined;
  };
  const isEntryThere = () => item.records && !!item.text();
  return { driver, codec: carrier?.codec, holdsValues: true, forget, isEntryThere };
}
