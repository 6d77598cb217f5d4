import { backupPrefix } from "../../core/format/namespace.js";
import { insideOf } from "../../core/store/inside.js";
import type { Store } from "../../core/store/store.js";
import { attempt, readUnder } from "./medium.js";

/** Sizes are in characters (UTF-16 units), with the storage key included, as Web Storage counts them. */
export interface Usage {
  /** All that the store holds: its entries, their backups and its own small records. */
  size: number;
  /** The size of each entry, by name. */
  entries: Record<string, number>;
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

/** How much room a store takes, and how much its medium has. */
export async function usage(store: Store): Promise<Usage> {
  const inside = insideOf(store);
  const { root, hub } = inside;
  const { capacity, transact, inert } = hub.driver;
  const start = capacity ? "" : root;
  const texts = await attempt(readUnder(inside, start));
  const sizes = [...texts].map(
    ([rest, text]) => [start + rest, (start + rest).length + text.length] as const,
  );
  const under = (prefix: string) =>
    sizes
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, size]) => [key.slice(prefix.length), size] as const);
  const total = (prefix: string) => under(prefix).reduce((sum, [, size]) => sum + size, 0);

  let quota: Usage["quota"];
  if (capacity && !inert) quota = { used: total(""), limit: capacity, unit: "characters" };
  // A database shares the origin's quota, of which only the browser knows.
  else if (transact) quota = await estimate();
  return {
    size: total(`${root}:`) + total(`${root}#`),
    entries: Object.fromEntries(under(`${root}:`)),
    backups: total(backupPrefix(root)),
    ...(quota && { quota }),
  };
}
