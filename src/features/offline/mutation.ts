import { demand } from "../../core/demand.js";
import { jsonCodec } from "../../core/format/json.js";
import { cellOf, type Operation, type Traits, type Updater } from "../../core/key/inside.js";
import type { Key } from "../../core/stored.js";

/** A mutation's name, and its arguments as JSON. */
export type Call = [name: string, args: string];

type Apply = (value: unknown, args: string) => unknown;

/** For each cell, its mutations by name. */
const defined = /* @__PURE__ */ new WeakMap<object, Map<string, Apply>>();

export const findMutation = (cell: object, name: string): Apply | undefined => defined.get(cell)?.get(name);

export const callOf = (operation: Operation<unknown>): Call | undefined =>
  (operation as { call?: Call }).call;

/**
 * An updater with a name. On `offlineDriver` its calls are stored, so that they count exactly once after a reload too.
 * The arguments must be JSON. On any other driver it is a plain `update`.
 */
export function mutation<T, Args extends unknown[]>(
  key: Key<T>,
  name: string,
  // biome-ignore lint/suspicious/noConfusingVoidType: like an updater, it may edit its argument and return nothing.
  change: (value: T, ...args: Args) => NoInfer<T> | void,
): (...args: Args) => void {
  const cell = cellOf(key);
  demand(typeof name === "string" && typeof change === "function", "a mutation's name and function");
  const apply: Apply = (value, args) => {
    const next = change(value as T, ...(JSON.parse(args) as Args));
    return next === undefined ? value : next;
  };
  defined.set(cell, (defined.get(cell) ?? new Map()).set(name, apply));

  return (...given) => {
    // JSON has no `undefined`, and to leave the last arguments out means the same.
    while (given.length && given.at(-1) === undefined) given.pop();
    const args = jsonCodec.encode(given);
    const updater: Updater<T> = (value) => apply(value, args) as T;
    updater["~traits"] = { call: [name, args] } as Traits<T>;
    key.update(updater);
  };
}
