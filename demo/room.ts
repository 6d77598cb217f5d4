import { type Driver, localDriver } from "holdfast";

const local = localDriver();

/** localStorage, on which a failed save is tried again when another tab has made room. */
export const retryingDriver: Driver = {
  ...local,
  watch(listener) {
    const stop = local.watch?.((key, change) => {
      listener(key, change);
      const hasShrunk = (change?.newValue?.length ?? 0) < (change?.oldValue?.length ?? 0);
      // A null key asks for a retry. Unlike `flush()`, that never overwrites what another tab has saved since.
      if (hasShrunk) listener(null);
    });
    return () => stop?.();
  },
};
