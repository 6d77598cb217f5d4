import { demand } from "../../core/demand.js";
import type { Held } from "../../core/format/format.js";
import { jsonCodec } from "../../core/format/json.js";
import { roundTrip } from "../../core/format/round-trip.js";
import { type Cell, keyOf } from "../../core/key/inside.js";
import { insideOf } from "../../core/store/inside.js";
import type { KeyOptions } from "../../core/store/options.js";
import type { Store } from "../../core/store/store.js";
import { isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { keyOrStandIn } from "./stand-in.js";

/** A failure changes the status, which may run the calling effect again. This keeps that from spinning. */
const RETRY_PAUSE = 1000;

/** A value that stored text is known to stand for. It is a copy, so no change made in place can reach it. */
const meanings = /* @__PURE__ */ new WeakMap<Held, unknown>();
const lastRetries = /* @__PURE__ */ new WeakMap<object, number>();

function isStored(cell: Cell<unknown>, value: unknown): boolean {
  const { format, options } = cell.spec;
  const held = cell.base;
  if (!held || held.error) return false;
  if (held.text === null || value === undefined) return held.text === null && value === undefined;
  try {
    if (!meanings.has(held)) meanings.set(held, format.read(held.text).value);
    if (equal(meanings.get(held), value, inAnyOrder)) return true;
    // A schema or codec may give back something other than it was given, and yet store the same text.
    if (format.write(value, { expires: held.expires }, held) !== held.text) return false;
    // Unlike a copy, this shares no instance of a class.
    meanings.set(held, roundTrip(value, (options as KeyOptions<unknown>).codec ?? jsonCodec));
    return true;
  } catch {
    // The write reports why.
    return false;
  }
}

/** Writes `value` unless it is stored or queued already. Returns whether it counts as changed. */
function assignOne(cell: Cell<unknown>, value: unknown): boolean {
  const key = keyOf(cell);
  if (cell.base && !key.status().error && !cell.needsFlush) cell.io.refresh(true);
  const { state } = key.status();
  if (!cell.isAhead) {
    if (isStored(cell, value)) return false;
  } else if (equal(cell.view.value, value, inAnyOrder) && (cell.base || cell.hasPendingSet)) {
    if (state === "unsaved" && Date.now() - (lastRetries.get(cell) ?? 0) >= RETRY_PAUSE) {
      lastRetries.set(cell, Date.now());
      cell.io.save();
    }
    return state !== "saving";
  }
  key.set(deepCopy(value));
  return true;
}

/**
 * Writes those of `values` that differ from what is stored, and returns their names at once. A key that is
 * still loading counts as changed, and `undefined` removes. It uses the keys that are defined, and defines none.
 */
export function assign(store: Store, values: object): string[] {
  const inside = insideOf(store);
  demand(isPlainObject(values), "a plain object of values to assign");
  if (inside.hub.driver.inert) return [];
  return Object.entries(values)
    .filter(([name, value]) => assignOne(keyOrStandIn(inside, name), value))
    .map(([name]) => name);
}
