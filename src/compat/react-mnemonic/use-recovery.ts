import { useMemo } from "react";
import { useProvided } from "./context.js";
import { warnOfBulkClear } from "./warnings.js";

export type MnemonicRecoveryAction = "clear-all" | "clear-keys" | "clear-matching";

export interface MnemonicRecoveryEvent {
  action: MnemonicRecoveryAction;
  namespace: string;
  clearedKeys: string[];
}

export interface UseMnemonicRecoveryOptions {
  /** Called after each clear. */
  onRecover?: (event: MnemonicRecoveryEvent) => void;
}

/** All keys are unprefixed. Each clear returns the keys that it removed. */
export interface MnemonicRecoveryHook {
  namespace: string;
  /** `clearAll` and `clearMatching` throw without it. */
  canEnumerateKeys: boolean;
  listKeys: () => string[];
  clearAll: () => string[];
  clearKeys: (keys: readonly string[]) => string[];
  clearMatching: (predicate: (key: string) => boolean) => string[];
}

/** Lists and deletes the keys of the nearest provider. */
export function useMnemonicRecovery({ onRecover }: UseMnemonicRecoveryOptions = {}): MnemonicRecoveryHook {
  const store = useProvided().store;
  return useMemo(() => {
    const { namespace, canEnumerateKeys } = store;

    function clear(action: MnemonicRecoveryAction, keys: readonly string[]) {
      const clearedKeys = [...new Set(keys)];
      for (const key of clearedKeys) store.slot(key).write(null);
      onRecover?.({ action, namespace, clearedKeys });
      return clearedKeys;
    }

    function allKeys(caller: string) {
      if (canEnumerateKeys) return store.keys();
      warnOfBulkClear(store, caller);
      throw new Error(
        `${caller} requires an enumerable storage backend. Name the keys to clearKeys instead.`,
      );
    }

    return {
      namespace,
      canEnumerateKeys,
      listKeys: store.keys,
      clearAll: () => clear("clear-all", allKeys("clearAll")),
      clearKeys: (keys) => clear("clear-keys", keys),
      clearMatching: (predicate) =>
        clear(
          "clear-matching",
          allKeys("clearMatching").filter((key) => predicate(key)),
        ),
    };
  }, [store, onRecover]);
}
