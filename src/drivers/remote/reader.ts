import type { Entries as Pairs } from "../../core/driver.js";
import { inBatches } from "./batches.js";
import type { Echo } from "./echo.js";
import { notOurs } from "./failures.js";
import type { Feed } from "./feed.js";
import { markerFor } from "./layout.js";
import type { Entry } from "./protocol.js";
import type { Recent } from "./recent.js";
import { askEntries, askPage, type Listing } from "./requests.js";
import type { Send } from "./session.js";

/** What reading and writing share. */
export interface Parts {
  send: Send;
  feed: Feed;
  echo: Echo;
  recent: Recent;
}

export interface Reader {
  /** Takes the word of an answer that has just come, where there is one. */
  get(key: string): Promise<string | null>;
  /** Asks the server, together with the other reads of this moment. */
  read(key: string): Promise<Entry>;
  list(listing: Listing, preview?: (page: Pairs) => void): Promise<[key: string, text: string][]>;
}

export function createReader({ send, feed, echo, recent }: Parts): Reader {
  const findAll = async (keys: string[]) => {
    const found = new Map<string, Entry>();
    // A store that is about to write asks for these next.
    const markers = new Set(keys.flatMap((key) => markerFor(key) ?? []));
    for (let missing = keys; missing.length > 0; ) {
      const { clock, entries } = await askEntries(send, [...new Set([...markers, ...missing])]);
      feed.noteRead(clock);
      recent.note(entries);
      for (const entry of entries) found.set(entry.key, entry);
      const left = missing.filter((key) => !found.has(key));
      if (left.length === missing.length) throw notOurs("it has none of the keys that were asked for");
      missing = left;
    }
    return found;
  };

  const readAll = async (keys: string[]) => {
    const found = await echo.repeat(
      () => findAll(keys),
      (entries) => [...entries.values()],
    );
    return keys.map((key) => found.get(key) as Entry);
  };

  const read = inBatches(readAll, (key) => key.length + (markerFor(key)?.length ?? 0));

  return {
    read,
    async get(key) {
      const echoed = echo.find(key);
      if (echoed) return echoed.text;
      // Asking for the marker starts a write. Straight after another, it is likely to be of the same key.
      const written = echo.onlyKey();
      if (written && markerFor(written) === key) read(written).catch(() => {});
      return (await read(key)).text;
    },
    async list({ prefix, keysOnly }, preview) {
      // To a server, half of a surrogate pair is not the start of the pair.
      const listing = { prefix: prefix.replace(/[\ud800-\udbff]$/, ""), keysOnly };
      const pairs: Pairs = [];
      for (let after: string | undefined; ; ) {
        const { clock, entries, more } = await askPage(send, listing, after);
        feed.noteRead(clock);
        const page = entries.flatMap(
          ({ key, text }): Pairs => (text !== null && key.startsWith(prefix) ? [[key, text]] : []),
        );
        pairs.push(...page);
        preview?.(page);
        if (!more) return pairs;
        after = entries.at(-1)?.key;
      }
    },
  };
}
