import type { Driver, Entries } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { gather } from "../shared/gather.js";
import { isServer } from "../shared/realm.js";
import { AREAS, type Changes, findChrome, PREFIX, storageArea, type Text } from "./chrome.js";
import { createClient } from "./client.js";
import type { Write } from "./commit.js";

export interface ExtensionOptions {
  /** The area of `chrome.storage`. Default: `"local"`. */
  area?: "local" | "session" | "sync";
}

/** A browser extension's `chrome.storage`, shared by its worker, its pages and its content scripts. */
export function extensionDriver({ area = "local" }: ExtensionOptions = {}): Driver {
  if (!AREAS.includes(area))
    throw new TypeError('Holdfast needs an area to write: "local", "session" or "sync"');
  const client = createClient(area);
  const readTogether = gather(client.read);
  const writeTogether = gather(async (writes: Write[]) => {
    const outcomes = await client.write(writes);
    return new Map(writes.map((write, index) => [write, outcomes[index]]));
  });

  const get = async (key: string) => (await readTogether(PREFIX + key)).get(PREFIX + key) ?? null;

  /** Resolves to whether the key held one of the texts expected. */
  async function write(key: string, text: Text, expected?: Text[]) {
    const call = { name: PREFIX + key, text, expected };
    const outcome = (await writeTogether(call)).get(call);
    if (Array.isArray(outcome)) throw new StorageError(...outcome);
    return outcome;
  }

  async function keys() {
    const storage = storageArea(area);
    // Chrome has had getKeys() since 130, and Firefox since 143.
    const names = (await storage.getKeys?.()) ?? Object.keys(await storage.get(null));
    return names.filter((name) => name.startsWith(PREFIX)).map((name) => name.slice(PREFIX.length));
  }

  return {
    inert: isServer(),
    lossless: true,
    local: area !== "sync",
    get,
    set: async (key, text) => void (await write(key, text)),
    remove: async (key) => void (await write(key, null)),
    swap: async (key, expected, text) => void (await write(key, text, expected)),
    // If an answer was lost and another write has followed, `change` may be given a text that includes its own
    // result. A key finds its receipt in it, and does not run its updaters again: see core/commit/receipts.ts.
    async transact(key, change) {
      for (;;) {
        const found = await get(key);
        const text = change(found);
        if (text === found || (await write(key, text, [found]))) return;
      }
    },
    keys,
    async entries(prefix) {
      const listed = (await keys()).filter((key) => key.startsWith(prefix));
      const entries = await Promise.all(listed.map(async (key) => [key, await get(key)]));
      return entries.filter(([, text]) => text !== null) as Entries;
    },
    watch(listener) {
      const onChanged = (changes: Changes, changedArea: string) => {
        for (const [name, { oldValue, newValue }] of Object.entries(changes)) {
          // Firefox also tells of items that have not changed.
          if (changedArea === area && name.startsWith(PREFIX) && oldValue !== newValue)
            listener(name.slice(PREFIX.length));
        }
      };
      findChrome()?.storage?.onChanged.addListener(onChanged);
      return () => findChrome()?.storage?.onChanged.removeListener(onChanged);
    },
  };
}
