// A storage that takes values has bytes of its own, which we cannot know. So the state stays there as the original
// stores it, and this driver turns it into an entry and back.
import type { Driver } from "../../core/driver.js";
import type { Codec } from "../../core/format/codec.js";
import { encodeEntry, parseEntry } from "../../core/format/entry.js";
import { jsonCodec } from "../../core/format/json.js";
import { run, type Steps, wait } from "../../core/steps.js";
import { snapshot } from "../../features/objects/values.js";
import type { Medium } from "./open-key.js";
import type { HoldfastOptions } from "./options.js";

/** A state, with our number for its version. */
type Versioned = [state: unknown, version: number];

export interface ValueStorage {
  get(key: string): Steps<Versioned | undefined>;
  set(key: string, ...stored: Versioned): unknown;
  remove(key: string): unknown;
}

function outline(_: string, part: unknown) {
  if (part instanceof Map || part instanceof Set) return [...part];
  return typeof part === "bigint" || part instanceof RegExp ? String(part) : part;
}

/** Carries whatever the storage may: its text only tells values apart, and the value itself waits here. */
function createCarrier() {
  let latest: [text: string, value: unknown] | undefined;
  let stored: typeof latest;
  const codec: Codec = {
    id: "outline",
    encode(value) {
      latest = [JSON.stringify(value, outline), value];
      return latest[0];
    },
    decode(text) {
      const known = [latest, stored].find((each) => each?.[0] === text);
      return known ? snapshot(known[1]) : JSON.parse(text);
    },
  };
  return {
    codec,
    /** The key may read its stored text again at any time. */
    keep(value: unknown) {
      stored = [codec.encode(value), value];
    },
  };
}

export function valueMedium(
  library: string,
  storage: ValueStorage,
  options: HoldfastOptions<unknown>,
): Medium {
  const carrier = options.codec || options.driver || options.store ? undefined : createCarrier();
  const codec = carrier?.codec ?? options.codec ?? jsonCodec;
  const theirs = (key: string) => (key.startsWith(`${library}:`) ? key.slice(library.length + 1) : key);
  const isBackup = (key: string) => key.startsWith(`${library}#backup`);
  /** The store's own records, which are no states. */
  const isRecord = (key: string) => key.startsWith(`${library}#`) && !isBackup(key);
  /** It is read only when the original would read it: it may write late, or give back less than it was given. */
  let known: string | null | undefined;

  function learn(key: string, text: string | null, state?: unknown) {
    if (isBackup(key)) return text;
    if (text) carrier?.keep(state);
    known = text;
    return text;
  }

  function* get(key: string): Steps<string | null> {
    if (isRecord(key)) return null;
    if (known !== undefined && !isBackup(key)) return known;
    const [state, version = 1] = (yield* storage.get(theirs(key))) ?? [];
    return learn(
      key,
      state === undefined ? null : encodeEntry(state, codec, version, { revision: 1 }),
      state,
    );
  }

  function* remove(key: string): Steps {
    if (isRecord(key)) return;
    yield* wait(storage.remove(theirs(key)), () => {});
    learn(key, null);
  }

  function* set(key: string, text: string): Steps {
    if (isRecord(key)) return;
    const { value, version, expires } = parseEntry(text);
    // There is no ttl here, so this entry stands for a removal.
    if (expires) return yield* remove(key);
    const state = codec === jsonCodec ? value : codec.decode(value as string);
    yield* wait(storage.set(theirs(key), state, version), () => {});
    learn(key, text, state);
  }

  const driver: Driver = {
    lossless: false,
    get: (key) => run(get(key)),
    set: (key, text) => run(set(key, text)),
    remove: (key) => run(remove(key)),
  };
  const forget = () => {
    known = undefined;
  };
  return { driver, codec: carrier?.codec, holdsValues: true, forget };
}
