import type { Awaitable, Entries as Pairs } from "../../core/driver.js";
import { inBatches } from "./batches.js";
import type { History } from "./history.js";
import type { Known } from "./known.js";
import { type Line, notOurs } from "./link.js";
import { type Entry, markerFor } from "./protocol.js";
import { askEntries, askPage, type Listing } from "./requests.js";

/** What reading and writing share. */
export interface Parts {
  line: Line;
  known: Known;
  history: History;
  /** For each clear marker, a write that is about to be sent, and whose answer will bring that marker. */
  bringers: Map<string, Promise<unknown>>;
}

export interface Reader {
  /** Asks the server, together with the other reads of this moment. */
  read(key: string): Promise<Entry>;
  list(listing: Listing, preview?: (page: Pairs) => void): Promise<Pairs>;
}

/** A store asks for these around each write. */
export const markersFor = (keys: string[]): string[] => [
  ...new Set(keys.flatMap((key) => markerFor(key) ?? [])),
];

export function createReader({ line, known, history, bringers }: Parts): Reader {
  async function findAll(keys: string[]) {
    const found = new Map<string, Entry>();
    const markers = markersFor(keys);
    for (let missing = keys; missing.length > 0; ) {
      const answer = await askEntries(line.send, [...new Set([...markers, ...missing])]);
      history.noteRead(answer);
      for (const entry of answer.entries) found.set(entry.key, entry);
      const left = missing.filter((key) => !found.has(key));
      if (left.length === missing.length) throw notOurs("it has none of the keys that were asked for");
      missing = left;
    }
    return found;
  }

  async function askAll(keys: string[]): Promise<Entry[]> {
    const found = await known.learn(
      () => findAll(keys),
      (entries) => [...entries.values()],
    );
    return keys.map((key) => found.get(key) as Entry);
  }

  async function awaitMarkers(markers: string[]): Promise<Entry[]> {
    await Promise.all(markers.map((marker) => bringers.get(marker)));
    const brought = markers.flatMap((marker) => known.fresh(marker) ?? []);
    return brought.length === markers.length ? brought : askAll(markers);
  }

  async function readAll(keys: string[]): Promise<Awaitable<Entry>[]> {
    if (!keys.every((key) => bringers.has(key))) return askAll(keys);
    // The batch ends now, so that a slow upload holds up no other read.
    const markers = awaitMarkers(keys);
    return keys.map(async (_, index) => (await markers)[index] as Entry);
  }

  return {
    read: inBatches<string, Entry>(readAll, (key) => key.length + (markerFor(key)?.length ?? 0)),
    async list({ prefix, keysOnly }, preview) {
      // To a server, half of a surrogate pair is not the start of the pair.
      const listing = { prefix: prefix.replace(/[\ud800-\udbff]$/, ""), keysOnly };
      const pairs: Pairs = [];
      for (let after: string | undefined; ; ) {
        const answer = await known.learn(
          () => askPage(line.send, listing, after),
          ({ entries }) => (keysOnly ? [] : entries),
        );
        history.noteRead(answer);
        const page = answer.entries.flatMap(
          ({ key, text }): Pairs => (text !== null && key.startsWith(prefix) ? [[key, text]] : []),
        );
        pairs.push(...page);
        preview?.(page);
        if (!answer.more) return pairs;
        after = answer.entries.at(-1)?.key;
      }
    },
  };
}
