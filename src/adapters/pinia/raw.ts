// Reads a state past Vue's proxies, which cost many times what the objects behind them do.
import { isRef, reactive, toRaw, unref } from "vue";
import { contentsOf, idOf, isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";

/** The object behind a ref or a proxy. */
export function unwrap(value: unknown): unknown {
  const raw = toRaw(unref(value));
  if (!isObject(raw) || isPlainArray(raw) || (isPlainObject(raw) && !("toJSON" in raw))) return raw;
  // Its methods count on the proxy to open its refs.
  return Object.values(raw).some(isRef) ? reactive(raw) : raw;
}

function partsOf(part: object): object[] {
  const contents = isPlainObject(part) ? Object.values(part) : (contentsOf(part) ?? []);
  return contents
    .filter(isObject)
    .map((inner) => toRaw(unref(inner)))
    .filter(isObject);
}

/** The objects without an id that stand in two places, such as a list's row that is also the selected one, with their parts. */
export function doubledIn(state: object): Set<object> {
  const [reached, doubled] = [new Set([toRaw(state)]), new Set<object>()];
  for (const part of reached) {
    for (const inner of partsOf(part)) {
      if (reached.has(inner) && idOf(inner) === undefined) doubled.add(inner);
      reached.add(inner);
    }
  }
  for (const part of doubled) for (const inner of partsOf(part)) doubled.add(inner);
  return doubled;
}
