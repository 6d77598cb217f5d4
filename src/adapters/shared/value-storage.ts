// A storage that takes values has bytes of its own, which we cannot know. So the state stays there as the original
// stores it, and this driver turns it into an entry and back.
import type { Awaitable, Driver } from "../../core/driver.js";
import type { Codec } from "../../core/format/codec.js";
import { encodeEntry, parseEntry } from "../../core/format/entry.js";
import { jsonCodec } from "../../core/format/json.js";
import { run, type Steps, wait } from "../../core/steps.js";
import { isEntry } from "../../features/schema/take-over.js";
import type { Medium } from "./open-key.js";

/** A state, with our number for its version. */
type Versioned = [state: unknown, version: number];

export interface ValueStorage {
  get(key: string): Steps<Versioned | undefined>;
  set(key: string, ...stored: Versioned): unknown;
  remove(key: string): unknown;
}

export function valueMedium(library: string, storage: ValueStorage, codec: Codec = jsonCodec): Medium {
  const theirs = (key: string) => (key.startsWith(`${library}:`) ? key.slice(library.length + 1) : key);
  /** The store's own records, which are no states. Backups are, and go to the storage. */
  const isRecord = (key: string) => key.startsWith(`${library}#`) && !key.startsWith(`${library}#backup`);

  function* get(key: string): Steps<string | null> {
    const stored = isRecord(key) ? undefined : yield* storage.get(theirs(key));
    return stored ? encodeEntry(stored[0], codec, stored[1], { revision: 1 }) : null;
  }
  function* set(key: string, text: string): Steps {
    if (!isEntry(text)) return;
    const { value, version } = parseEntry(text);
    const state = codec === jsonCodec ? value : codec.decode(value as string);
    yield* wait(storage.set(theirs(key), state, version), () => {});
  }
  const driver: Driver = {
    lossless: false,
    get: (key) => run(get(key)),
    set: (key, text) => run(set(key, text)),
    remove: (key) => storage.remove(theirs(key)) as Awaitable<void>,
  };
  return { driver, holdsValues: true };
}
