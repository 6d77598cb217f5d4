// What the rules ask for. Nothing here writes: each function gives the values to store, undefined for a removal.
import { readPath, removePath, splitPath, writePath } from "../../features/objects/path.js";
import { decode, encode } from "./bytes.js";
import type { SyncMap } from "./sync-map.js";

type Values = Map<string, unknown>;

/** As a reload would give it: plain data that shares nothing with `value`. */
const asStored = (value: unknown) => (value === undefined ? undefined : decode(encode(value)));

/** The aliases of the sources that exist. Of several sources for one alias, the last that has the path wins. */
export function derivedAliases(syncMap: SyncMap, values: Values): Values {
  const aliases: Values = new Map();
  for (const [[source, path], alias] of syncMap.original) {
    const whole = aliases.has(source) ? aliases.get(source) : values.get(source);
    if (whole === undefined) continue;
    const part = readPath(whole, splitPath(path));
    if (part !== undefined || !aliases.has(alias)) aliases.set(alias, asStored(part));
  }
  return aliases;
}

/** The keys one hop from `key`, once that holds `value`. */
export function linkedValues(syncMap: SyncMap, values: Values, key: string, value: unknown): Values {
  const linked: Values = new Map();
  for (const [from, to] of syncMap.syncRequirementsFor(key)) {
    const stored = asStored(value);
    if (typeof to === "string") {
      linked.set(to, readPath(stored, splitPath(from[1] as string)));
    } else {
      const [source, path] = [to[0], splitPath(to[1])];
      const whole = linked.has(source) ? linked.get(source) : asStored(values.get(source));
      linked.set(source, stored === undefined ? removePath(whole, path) : writePath(whole, path, stored));
    }
  }
  linked.delete(key);
  return linked;
}
