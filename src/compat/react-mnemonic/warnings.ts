// Development warnings. Each test of NODE_ENV stands alone in a `try`: a bundler then drops the code from a
// production build, and a page without a bundler, which has no `process`, stays silent.
import { alike } from "./alike.js";
import type { Hook, Slot } from "./slot.js";
import { isWebStorage, type Store } from "./store.js";
import type { UseMnemonicKeyOptions } from "./types.js";

type Options = UseMnemonicKeyOptions<unknown>;

/** Whether NODE_ENV is set, to anything but "production". */
export function isDevelopment(): boolean {
  try {
    if (process.env.NODE_ENV !== "production") return !!process.env.NODE_ENV;
  } catch {}
  return false;
}

const warned = /* @__PURE__ */ new WeakMap<object, Set<string>>();

function warnOnce(owner: object, message: string) {
  const messages = warned.get(owner) ?? new Set();
  if (!messages.has(message)) console.warn(`[Mnemonic] ${message}`);
  warned.set(owner, messages.add(message));
}

/** Functions are compared by source, since an inline one is new in each component. */
const outline = ({ defaultValue, codec, reconcile, schema, listenCrossTab, ssr }: Options) =>
  [
    defaultValue,
    codec?.encode,
    codec?.decode,
    reconcile,
    schema?.version,
    !listenCrossTab,
    ssr?.hydration,
  ].map((part) => (typeof part === "function" ? String(part) : part));

export function warnOfOptions(store: Store, slot: Slot, hook: Hook): void {
  try {
    if (process.env.NODE_ENV === "development" && !hook.optional) {
      const { key, hooks } = slot;
      const { options } = hook;
      const { namespace, storage } = store;
      if ([...hooks].some((other) => !other.optional && !alike(outline(other.options), outline(options)))) {
        warnOnce(store, `Hooks give key "${key}" of "${namespace}" conflicting options. Share a descriptor.`);
      }
      if (options.listenCrossTab && !isWebStorage(storage) && !storage?.onExternalChange) {
        warnOnce(store, `Key "${key}" has listenCrossTab, but its storage has no onExternalChange.`);
      }
      if (options.codec && options.schema?.version !== undefined) {
        warnOnce(store, `Key "${key}" has a codec and a schema.version. A schema's values bypass the codec.`);
      }
    }
  } catch {}
}

const parents = /* @__PURE__ */ new WeakMap<Store, Store>();

export function warnOfNesting(store: Store, parent: Store | undefined): void {
  try {
    if (process.env.NODE_ENV !== "production" && process.env.NODE_ENV && parent) {
      parents.set(store, parent);
      for (let outer: Store | undefined = parent; outer; outer = parents.get(outer)) {
        if (outer.namespace !== store.namespace) continue;
        warnOnce(outer, `Nested providers have the namespace "${store.namespace}", but share no cache.`);
        break;
      }
    }
  } catch {}
}

export function warnOfBulkClear(store: Store, action: string): void {
  try {
    if (process.env.NODE_ENV === "development") {
      warnOnce(
        store,
        `${action} cannot list the keys of "${store.namespace}": storage lacks length and key().`,
      );
    }
  } catch {}
}

export function warnOfUnreadableWrite(owner: object, key: string): void {
  try {
    if (process.env.NODE_ENV === "development") {
      warnOnce(owner, `Key "${key}" has no schema, so strict mode stores its value but cannot read it back.`);
    }
  } catch {}
}
