import { insideOf } from "../../core/store/inside.js";
import type { Store, StoreInside } from "../../core/store/store.js";
import { locate } from "./address.js";
import { readUnder } from "./medium.js";

/** Sizes are in characters (UTF-16 units), with the storage key included, as Web Storage counts them. */
export interface Usage {
  /** All that the store holds: its entries and rows, their backups and its own small records. */
  size: number;
  /** The size of each entry, by name. */
  entries: Record<string, number>;
  /** How many rows each collection has stored, and their size. Left out where there are none. */
  collections?: Record<string, { rows: number; size: number }>;
  /** The size of all backups. */
  backups: number;
  /** How full the whole medium is, other code's data included. Left out where that cannot be known. */
  quota?: { used: number; limit: number; unit: "characters" | "bytes" };
}

async function estimate(): Promise<Usage["quota"]> {
  const { usage: used = 0, quota: limit } =
    (await globalThis.navigator?.storage?.estimate?.().catch(() => {})) ?? {};
  return limit ? { used, limit, unit: "bytes" } : undefined;
}

/** The usage that `texts` amount to. On a medium with a capacity, they must be all that it holds. */
export async function usageOf(
  store: StoreInside,
  texts: Iterable<[key: string, text: string]>,
): Promise<Usage> {
  const { capacity, transact, inert } = store.hub.driver;
  const [keysPrefix, recordsPrefix] = [`${store.root}:`, `${store.root}#`];
  const entries: [name: string, size: number][] = [];
  const collections = new Map<string, { rows: number; size: number }>();
  let [used, size, backups] = [0, 0, 0];
  for (const [key, text] of texts) {
    const length = key.length + text.length;
    used += length;
    if (key.startsWith(keysPrefix) || key.startsWith(recordsPrefix)) size += length;
    const found = locate(store, key);
    if (!found) continue;
    if (found.backup !== undefined) backups += length;
    else if (found.collection === undefined) entries.push([found.name, length]);
    else {
      const sum = collections.get(found.collection) ?? { rows: 0, size: 0 };
      collections.set(found.collection, { rows: sum.rows + 1, size: sum.size + length });
    }
  }

  let quota: Usage["quota"];
  if (capacity && !inert) quota = { used, limit: capacity, unit: "characters" };
  // A database shares the origin's quota, of which only the browser knows.
  else if (transact) quota = await estimate();
  return {
    size,
    entries: Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1))),
    ...(collections.size > 0 && { collections: Object.fromEntries(collections) }),
    backups,
    ...(quota && { quota }),
  };
}

/** How much room a store takes, and how much its medium has. */
export async function usage(store: Store): Promise<Usage> {
  const inside = insideOf(store);
  const prefixes = inside.hub.driver.capacity ? [""] : [`${inside.root}:`, `${inside.root}#`];
  const found = await Promise.all(prefixes.map((prefix) => readUnder(inside, prefix)));
  return usageOf(
    inside,
    found.flatMap((texts) => [...texts]),
  );
}
