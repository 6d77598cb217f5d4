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

/** The one context of all entry points. */
export const MnemonicContext = /* @__PURE__ */ createContext<Provided | null>(null);

export function useStore(): Store {
  const provided = useContext(MnemonicContext);
  if (!provided) throw new Error("useMnemonic must be used within a MnemonicProvider");
  return provided.store;
}
