import { type Atom, atom, type WritableAtom } from "jotai/vanilla";
import { RESET } from "jotai/vanilla/utils";
import { demand } from "../../core/demand.js";
import { cellOf } from "../../core/key/inside.js";
import { isPromise, soon } from "../../core/steps.js";
import type { Key } from "../../core/stored.js";
import { convert } from "../../drivers/shared/convert.js";
import { checkOptions, type HoldfastOptions } from "../shared/options.js";
import { isReplaying } from "../shared/replay.js";
import { whenSaved } from "../shared/saved.js";
import { createHolder, type Holder } from "./holder.js";
import { type AtomStorage, openAtomKey } from "./storage.js";

type Update<Value> = Value | typeof RESET | ((previous: Value) => Value | typeof RESET);

interface Options<Value> extends HoldfastOptions<Value> {
  /** Reads storage for the first render, and not only once the atom has mounted. */
  getOnInit?: boolean;
}

const UNSET = {};
const keys = /* @__PURE__ */ new WeakMap<object, () => Key<unknown>>();

/** The key behind an atom, for its status and `flush()`. It holds `undefined` while nothing is stored. */
export function keyOf<Value>(stored: Atom<Value>): Key<Awaited<Value> | undefined> {
  const key = keys.get(stored);
  demand(key, "an atom made with atomWithStorage from holdfast/jotai");
  return key?.() as Key<Awaited<Value> | undefined>;
}

/** In place of jotai's `atomWithStorage`. */
export function atomWithStorage<Value>(
  key: string,
  initialValue: Value,
  storage: AtomStorage<Value, PromiseLike<Value>>,
  options?: Options<NoInfer<Value>>,
): WritableAtom<Value | Promise<Value>, [Update<Value | Promise<Value>>], Promise<void>>;
export function atomWithStorage<Value>(
  key: string,
  initialValue: Value,
  storage?: AtomStorage<Value, Value>,
  options?: Options<NoInfer<Value>>,
): WritableAtom<Value, [Update<Value>], void>;
export function atomWithStorage(
  name: string,
  initial: unknown,
  storage?: AtomStorage<unknown>,
  options: Options<unknown> = {},
): WritableAtom<unknown, [unknown], unknown> {
  checkOptions(options, ["getOnInit"]);
  const opened = openAtomKey(name, initial, storage, options);
  const isInert = cellOf(opened.key).spec.driver.inert;
  let made: Holder | undefined;
  let wasRead = false;
  /** What was rendered before the atom mounted is still in the closures of the effects that run now. */
  let hasJustMounted = false;
  /** As in the original, the value is a promise while a storage that answers later is read. */
  let loadedValue: PromiseLike<unknown> | undefined;

  const holder = () => {
    if (made) return made;
    made = createHolder(opened, initial, () => wasRead);
    loadedValue = storage && made.loading?.then(made.get);
    return made;
  };
  /** The original reads storage at these times too, and the page's own writes to it send no event. */
  const fresh = () => {
    if (made && !made.loading) made.reread();
    return (holder().loading && loadedValue) || holder().get();
  };

  function onPush(value: unknown) {
    // An event of Web Storage may be late, and a driver has taken the storage's place.
    const readsOnly = globalThis.window?.event?.type === "storage" || options.driver || options.store;
    const read = holder().reread();
    if (!readsOnly) convert(read, () => holder().push(value));
  }

  const base = atom<unknown>(UNSET);
  base.debugPrivate = true;
  base.onMount = (setBase) => {
    if (isInert) return undefined;
    const show = () => setBase(holder().get);
    const first = fresh();
    setBase(() => first);
    if (!options.getOnInit && !isPromise(first)) {
      hasJustMounted = true;
      soon(() => (hasJustMounted = false));
    }
    const stopPushes = options.sync === false ? undefined : storage?.subscribe?.(name, onPush, initial);
    const stops = [holder().listen(show), stopPushes];
    return () => {
      for (const stop of stops) stop?.();
    };
  };

  const stored: WritableAtom<unknown, [unknown], unknown> = atom(
    (get) => {
      const value = get(base);
      wasRead = true;
      if (value !== UNSET) return value;
      return options.getOnInit && !isInert ? fresh() : initial;
    },
    (get, set, update) => {
      if (isReplaying()) return undefined;
      if (isInert) {
        // On a server each jotai store is one visitor's, and keeps its own value.
        const next = typeof update === "function" ? update(get(stored)) : update;
        return set(base, () => (next === RESET ? initial : next));
      }
      // Until it is mounted, an atom that has been read shows its initial value, whatever is stored.
      const showsInitial = hasJustMounted || (wasRead && get(base) === UNSET && !options.getOnInit);
      const write = (change: unknown): unknown => {
        const later = holder().write(change, showsInitial);
        if (isPromise(later)) return later.then(write);
        set(base, holder().get);
        return loadedValue && whenSaved(opened.key);
      };
      return holder().loading && loadedValue ? loadedValue.then(() => write(update)) : write(update);
    },
  );
  keys.set(stored, () => opened.key);
  return stored;
}
