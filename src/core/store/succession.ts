// How a key's name passes from one definition to another.
import { versionOf } from "../format/schema.js";
import { type Cell, keyOf, until } from "../key/inside.js";
import type { Key } from "../stored.js";
import type { KeyOptions } from "./options.js";

/** The cells that hold a name only until the app defines it, each with what it then does. */
export const provisional = /* @__PURE__ */ new WeakMap<object, (defined: Key<unknown>) => void>();

/** Hot reload defines a key again, and may add a version. */
export const givesWayTo = <T>(cell: Cell<T>, options: KeyOptions<T>): boolean =>
  provisional.has(cell) ||
  versionOf(options?.schema) > versionOf((cell.spec.options as KeyOptions<T>).schema);

/** The earlier cell's writes go first, to be migrated with the rest. */
export function passName(
  hub: { retire(cell: Cell<unknown>): void },
  earlier: Cell<unknown>,
  later: Cell<unknown>,
): void {
  const onDefined = provisional.get(earlier);
  const { io } = earlier;
  if (onDefined) return void onDefined(keyOf(later));
  hub.retire(earlier);
  io.save();
  if (io.job) later.io.opensAfter = until(earlier, () => !io.job && !io.isDue);
}
