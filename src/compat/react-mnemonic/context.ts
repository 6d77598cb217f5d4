import { createContext, useContext } from "./react.js";
import type { Store } from "./store.js";
import type { MnemonicKeyResult, UseMnemonicKeyOptions } from "./types.js";

/** The hook comes with the provider, so that `/optional` carries no storage code. */
export interface Provided {
  store: Store;
  useKey(
    store: Store,
    key: string,
    options: UseMnemonicKeyOptions<unknown>,
    optional?: boolean,
  ): MnemonicKeyResult<unknown>;
}

type SharedContext = ReturnType<typeof createContext<Provided | null>>;

// A release that changes `Provided` or `Store` must change this name, or keep what the earlier ones use.
const CONTEXTS = /* @__PURE__ */ Symbol.for("holdfast.mnemonic");

/**
 * One context for each React, shared by all entry points and all copies of this package: a component
 * library that calls `require()` gets another copy than an app that imports.
 */
export function sharedContext(): SharedContext {
  const realm = globalThis as { [CONTEXTS]?: WeakMap<object, SharedContext> };
  realm[CONTEXTS] ??= new WeakMap();
  const contexts = realm[CONTEXTS];
  if (!contexts.has(createContext)) contexts.set(createContext, createContext<Provided | null>(null));
  return contexts.get(createContext) as SharedContext;
}

export function useProvided(): Provided {
  const provided = useContext(sharedContext());
  if (!provided) throw new Error("useMnemonic must be used within a MnemonicProvider");
  return provided;
}
