// The device's copy. An entry's own text stands under its key, and what syncing knows of it in records beside that,
// which are written in the same transaction: see docs/format.md.
import { type Driver, removeUnderOf, type TransactAll, transactAllOf } from "../../core/driver.js";
import { append, type Queue, type Run, type Text } from "./queue.js";

/** Each record's key begins with this, which sorts after all that a store lists. */
export const RECORD = "\uffff";
export const DEVICE = `${RECORD}device`;
export const QUEUE = `${RECORD}queue:`;
export const CLOSING = `${RECORD}closing:`;
/** Nothing stands here. Its removal tells the other tabs. */
export const FORGOTTEN = `${RECORD}forgotten`;
const VERSION = `${RECORD}version:`;

export interface Device {
  /** Its name as a writer. */
  id: string;
  /** Counts the transactions of syncing. A tab whose count is out of date has been overtaken by another. */
  count: number;
  /** The number of its latest request, and of the latest that the server is known to have recorded. */
  turn: number;
  acknowledged: number;
  /** The keys of the latest request, until it is answered. Their queues and versions stay as they are meanwhile. */
  request?: string[];
  /** It has the entries as they were at this clock of the server's. */
  clock: number;
  /** It has had all of them once. */
  hasCopy?: boolean;
  /** The server has lost the turns after the first of these, up to the second. */
  lost?: [number, number];
}

/** What the server last had under a key. `turn` is the device's, in which it wrote or received that. */
export interface Known {
  version: string;
  isRemoved?: boolean;
  turn?: number;
  isReceived?: boolean;
}

/** All that the device holds of one entry. */
export interface Item {
  readonly key: string;
  text: Text;
  queue: Queue | undefined;
  known?: Known;
}

const parse = <T>(text: Text | undefined): T | undefined => (text ? JSON.parse(text) : undefined);
const encode = (record: object | undefined): Text => (record ? JSON.stringify(record) : null);

/** A closing page cannot read the queue. It leaves its runs beside it, for the next transaction to add. */
function withClosingRuns(queue: Queue | undefined, text: Text, runs: Run[] | undefined) {
  const [first] = runs ?? [];
  if (!runs || !first) return queue;
  const whole = queue ?? { steps: [] };
  if (runs.at(-1)?.after === text) for (const run of runs) append(whole, run);
  else if (!queue) {
    // Its swap has failed, but that of another closing page may not have. So the text is sent, as no change of its
    // own: what this page built on is out of date, and a merge from there would add the others' rows again.
    append(whole, { kind: "edit", before: text, after: text });
    whole.theirs = first.before;
  }
  return whole;
}

export class Copy {
  readonly #transactAll: TransactAll;

  constructor(readonly driver: Driver) {
    this.#transactAll = transactAllOf(driver) as TransactAll;
  }

  /** Stores what `change` makes of those entries. */
  write(keys: string[], change: (items: Item[]) => void): Promise<void> {
    return this.#transact(keys, [], (items) => {
      change(items);
      return [];
    });
  }

  /** Likewise, with what the server had and the device's own record, which `change` returns. */
  sync(keys: string[], change: (items: Item[], device: Device | undefined) => Device): Promise<void> {
    return this.#transact(
      keys,
      [DEVICE, ...keys.map((key) => VERSION + key)],
      (items, [device, ...versions]) => {
        for (const [index, item] of items.entries()) item.known = parse(versions[index]);
        return [encode(change(items, parse(device))), ...items.map(({ known }) => encode(known))];
      },
    );
  }

  #transact(keys: string[], others: string[], change: (items: Item[], others: Text[]) => Text[]) {
    const all = [...keys.flatMap((key) => [key, QUEUE + key, CLOSING + key]), ...others];
    return this.#transactAll(all, (texts) => {
      const items = keys.map((key, index): Item => {
        const [text = null, queue, closing] = texts.slice(3 * index, 3 * index + 3);
        return { key, text, queue: withClosingRuns(parse(queue), text, parse(closing)) };
      });
      const rest = change(items, texts.slice(3 * keys.length));
      return [...items.flatMap(({ text, queue }) => [text, encode(queue), null]), ...rest];
    });
  }

  /**
   * For a closing page. Without `expected`, the text is stored whatever the entry holds. `earlier` has the runs of
   * each hand-over that this page has made of the entry before.
   */
  async handOver(key: string, text: Text, runs: Run[], earlier: Run[][], expected?: Text[]): Promise<void> {
    const { swap, set, remove } = this.driver;
    // Calls of one moment share a transaction.
    const written = expected ? swap?.(key, expected, text) : text === null ? remove(key) : set(key, text);
    if (!runs[0]) return written;
    // Another tab may have queued any number of the earlier ones by now.
    const extended = earlier.map((_, index) => {
      const left = earlier.slice(index).flat();
      return swap?.(CLOSING + key, [encode(left)], encode([...left, ...runs]));
    });
    // Of two pages that close at once, the first one's swap is stored, and so are its runs.
    const begun =
      expected || earlier[0]
        ? swap?.(CLOSING + key, [null], encode(runs))
        : set(CLOSING + key, JSON.stringify(runs));
    await Promise.all([written, ...extended, begun]);
  }

  async device(): Promise<Device | undefined> {
    return parse(await this.driver.get(DEVICE));
  }

  /** The records with that prefix, by the key of their entry. */
  async list<T>(prefix: string): Promise<Map<string, T>> {
    const records = (await this.driver.entries?.(prefix)) ?? [];
    return new Map(records.map(([key, text]) => [key.slice(prefix.length), JSON.parse(text)]));
  }

  versions(): Promise<Map<string, Known>> {
    return this.list(VERSION);
  }

  /** The queues, with what closing pages have left. */
  async queues(): Promise<Map<string, Queue>> {
    const left = await this.list(CLOSING);
    if (left.size) await this.write([...left.keys()], () => {});
    return this.list(QUEUE);
  }

  async delete(): Promise<void> {
    const { driver } = this;
    await Promise.all([
      driver.remove(FORGOTTEN),
      ...["", RECORD].map((prefix) => removeUnderOf(driver)?.(prefix)),
    ]);
  }
}
