import { useMemo, useSyncExternalStore } from "react";
import { hydrating, peekUntilEffectsEnd } from "../../core/key/inside.js";
import type { Readable } from "../../core/stored.js";
import { createSteady } from "../../features/objects/steady.js";
import { useServerValues } from "./server-values.js";

type IsEqual<S> = (previous: S, next: S) => boolean;

/** Returns a function that gives the selection that it gave last, for as long as the next is equal to it. */
function createKeeper<S>(): (next: S, isEqual: IsEqual<S> | undefined) => S {
  const steady = createSteady<S>();
  let last: [S] | undefined;
  return (next, isEqual) => {
    if (!isEqual) last = [steady(next)];
    else if (!last || !isEqual(last[0], next)) last = [next];
    return last[0];
  };
}

/**
 * A part of a key or field. The component renders only when that part changes: by deep equality, or by `isEqual`.
 * `select` may be written inline, and may return a new array or object.
 */
export function useSelected<T, S = T>(
  source: Readable<T>,
  select?: (value: T) => S,
  isEqual?: IsEqual<S>,
): S {
  const keep = useMemo(() => createKeeper<S>(), []);
  const selectOnce = useMemo(() => {
    // React asks more than once for each value, and must get one answer even if no two are equal.
    let last: [value: T, selected: S] | undefined;
    return (value: T) => {
      if (!select && !isEqual) return value as unknown as S;
      if (!last || !Object.is(last[0], value)) {
        last = [value, keep(select ? select(value) : (value as unknown as S), isEqual)];
      }
      return last[1];
    };
  }, [keep, select, isEqual]);
  const serverValues = useServerValues();
  let isHydrating = false;
  return useSyncExternalStore(
    source.listen,
    () => selectOnce(isHydrating ? peekUntilEffectsEnd(source) : source.get()),
    () => {
      isHydrating = true;
      return selectOnce(
        source.initial ? hydrating(() => source.initial?.(serverValues()) as T) : source.get(),
      );
    },
  );
}
