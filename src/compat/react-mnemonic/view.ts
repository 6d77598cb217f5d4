import type { StorageError } from "../../core/errors.js";
import { alike, givesNewResult } from "./alike.js";
import { type Reading, readText } from "./envelope.js";
import { CodecError, type ReadError, SchemaError } from "./errors.js";
import { resolve } from "./resolve.js";
import { type Hook, newerError, type Snapshot, storageError } from "./slot.js";
import { nextStandIn, type StandIn } from "./stand-in.js";
import type { Store } from "./store.js";
import type { MnemonicKeyState, UseMnemonicKeyOptions } from "./types.js";

type Options = UseMnemonicKeyOptions<unknown>;

export interface Shown extends Reading {
  text: string | null;
  /** Why the text is `unreadable` or `newer`. */
  problem?: StorageError;
}

/** One hook's side of a key. What it shows keeps its identity, however often options are made anew. */
export interface View extends Hook, Omit<MnemonicKeyState<unknown>, "value"> {
  read(text: string | null, options: Options): Shown;
  /** The default or the server value. */
  standIn(source: Options["defaultValue"], error?: ReadError): unknown;
  /** Does what a render must not: reports a failed read, or brings storage in line with what is shown. */
  settle(shown: Shown, snapshot: Snapshot): void;
}

export function createView(store: Store, key: string, options: Options, optional?: boolean): View {
  const { rules } = store;
  const slot = store.slot(key);
  let last: Shown | undefined;
  let lastOptions = options;
  let fallback: StandIn | undefined;

  const ceiling = () => rules.ceiling?.(key);

  function decode(text: string, options: Options): Shown {
    // By source, since an inline function is a new one in each render and each component.
    const reconcile = slot.reconciledBy?.includes(`${options.reconcile}`) ? undefined : options.reconcile;
    const reading = readText(text, { ...options, key, reconcile }, rules);
    const { error } = reading;
    const problem = newerError(text, key, ceiling()) ?? (error && storageError(error, "CORRUPT", key));
    // A rewrite tidies the bytes. To the app, the value is the one that it had.
    const isSame = slot.reconciledBy && alike(reading.value, last?.value);
    return { ...reading, text, problem, value: isSame ? last?.value : reading.value };
  }

  function write(value: unknown, isReset?: boolean) {
    let text: string;
    try {
      text = rules.write(value, { ...view.options, key });
    } catch (error) {
      if (error instanceof SchemaError) {
        console.error(`[Mnemonic] Schema error for key "${key}" (${error.code}):`, error.message);
      } else if (error instanceof CodecError) {
        console.error(`[Mnemonic] Codec encode error for key "${key}":`, error.message);
      } else if (optional) throw error;
      else if (!isReset) console.error(`[Mnemonic] Failed to persist key "${key}":`, error);
      return slot.refuse(storageError(error, "UNSERIALIZABLE", key));
    }
    slot.write(text, ceiling());
  }

  function current() {
    slot.refresh();
    const { options } = view;
    const { text } = slot.snapshot();
    if (text === null) return resolve(options.defaultValue, undefined);
    // A copy that the updater may change in place, unless that would run `reconcile` a second time.
    const { value, error } = options.reconcile
      ? view.read(text, options)
      : readText(text, { ...options, key }, rules);
    return error ? resolve(options.defaultValue, error) : value;
  }

  const view: View = {
    options,
    optional,
    read(text, options) {
      const decodeWith = (codec: Options["codec"]) => readText(text as string, { key, codec }, rules);
      if (
        last?.text !== text ||
        (text !== null &&
          (options.schema?.version !== lastOptions.schema?.version ||
            givesNewResult(lastOptions.codec, options.codec, decodeWith)))
      ) {
        last = text === null ? { text } : decode(text, options);
        if (text !== null) fallback = undefined;
      }
      lastOptions = options;
      return last;
    },
    standIn(source, error) {
      fallback = nextStandIn(fallback, source, error);
      return fallback.value;
    },
    settle({ text, problem, rewrite, register }, snapshot) {
      const { state, error } = snapshot.status;
      if (problem) {
        if (!snapshot.reported && !error) store.onError?.(problem);
        snapshot.reported = true;
      }
      if (problem || !rewrite || state === "newer") return;
      if (rewrite === text) register?.();
      // What was received is never written back, and a rewrite replaces only the text that it was made from.
      else if (!slot.received && !slot.refresh() && slot.snapshot().text === text) {
        register?.();
        slot.write(rewrite, ceiling(), [...(slot.reconciledBy ?? []), `${view.options.reconcile}`]);
      }
    },
    set: (next) => write(typeof next === "function" ? next(current()) : next),
    reset: () => write(resolve(view.options.defaultValue, undefined), true),
    remove: () => slot.write(null),
  };
  return view;
}
