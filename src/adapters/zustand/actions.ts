// What a call of `set` does to a state, as a function that can run again.
import { isObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import type { Action, Intent } from "../shared/replay.js";

export function applied<S>(state: S, given: unknown, replace: boolean | undefined): S {
  return ((replace ?? !isObject(given)) ? given : { ...state, ...(given as object) }) as S;
}

/** The action of `set(fn)`. An immer middleware around ours gives `fn` a draft to change. */
export function actionOf<S>(
  fn: (state: S) => unknown,
  replace: boolean | undefined,
  takesDraft: boolean,
): Action<S> {
  return (state) => {
    if (!takesDraft) return applied(state, fn(state), replace);
    const draft = deepCopy(state);
    return applied(state, fn(draft) ?? draft, replace);
  };
}

/**
 * `set(object)` before the state has loaded. A plain value that it names is meant, even if the initial state had it
 * too. Not where it names everything, as `{ ...get(), a }` does. A new object that equals the initial one may be a
 * reset, as `items: []` is, or the result of a filter that had nothing to remove yet.
 */
export function earlyEdit<S>(given: unknown, before: S): Intent<S> | undefined {
  if (!isObject(given)) return undefined;
  const namesAll =
    Object.keys(given).length > 1 && Object.keys(Object(before)).every((name) => name in given);
  if (namesAll) return undefined;
  const parts = Object.entries(given);
  const isUnclear = ([name, part]: [string, unknown]) => {
    const earlier = Object(before)[name];
    return part !== earlier && equal(part, earlier);
  };
  return {
    named: Object.fromEntries(parts.filter(([, part]) => !isObject(part))),
    unclear: parts.filter(isUnclear).map(([name]) => name),
  };
}
