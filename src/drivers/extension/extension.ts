import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { randomId } from "../../core/random.js";
import { gather } from "../shared/gather.js";
import { isServer } from "../shared/realm.js";
import { AREAS, type Changes, findChrome, storageArea } from "./chrome.js";
import { send } from "./client.js";
import { handOver, isClosing, prepareToClose } from "./closing.js";
import { keyOf, noteOf, readKeys, type Text, type Write } from "./items.js";

export interface ExtensionOptions {
  /** The area of `chrome.storage`. Default: `"local"`. */
  area?: "local" | "session" | "sync";
}

/** A browser extension's `chrome.storage`, shared by its worker, its pages and its content scripts. */
export function extensionDriver({ area = "local" }: ExtensionOptions = {}): Driver {
  if (!AREAS.includes(area)) throw new TypeError('Holdfast needs an area: "local", "session" or "sync"');
  const sender = randomId();

  const readTogether = gather(async (keys: string[]) => {
    const found = await readKeys(area, keys);
    const noted = [...found.values()].filter(({ hasNote }) => hasNote);
    // Any write stores the note, even one that cannot apply. A page must not build on a note: its own would replace it.
    if (noted[0])
      await send(
        area,
        noted.map(({ key }) => ({ key, text: null, expected: [] })),
      ).catch(() => {});
    return found;
  });
  const handOverTogether = gather((writes: Write[]) => handOver(area, writes));
  const sendTogether = gather(async (writes: Write[]) => {
    const outcomes = await send(area, writes, sender);
    return new Map(writes.map((write, index) => [write, outcomes[index]]));
  });

  const get = async (key: string) => (await readTogether(key)).get(key)?.text ?? null;

  /** Resolves to whether the key held one of the texts expected. */
  async function write(call: Write) {
    const outcome = (await sendTogether(call)).get(call);
    if (Array.isArray(outcome)) throw new StorageError(...outcome);
    return outcome;
  }

  const set = async (key: string, text: Text) =>
    void (await (isClosing ? handOverTogether : write)({ key, text }));

  return {
    inert: isServer(),
    lossless: true,
    local: area !== "sync",
    "~isGuest": !/^[\w-]*extension:/.test(globalThis.location?.href),
    get,
    set,
    remove: (key) => set(key, null),
    swap: (key, expected, text) => handOverTogether({ key, text, expected }),
    // If an answer was lost and another write has followed, `change` may be given a text that includes its own
    // result. A key finds its receipt in it, and does not run its updaters again: see core/commit/receipts.ts.
    async transact(key, change) {
      for (;;) {
        const found = await get(key);
        const text = change(found);
        if (text === found || (await write({ key, text, expected: [found] }))) return;
      }
    },
    async keys() {
      const storage = storageArea(area);
      // getKeys() is recent.
      const names = (await storage.getKeys?.()) ?? Object.keys(await storage.get(null));
      const keys = new Set(names.flatMap((name) => keyOf(name) ?? []));
      // A note may add its key or remove it.
      const check = async (name: string) => {
        const key = keyOf(name);
        if (key && name === noteOf(key) && (await get(key)) === null) keys.delete(key);
      };
      await Promise.all(names.map(check));
      return [...keys];
    },
    watch(listener) {
      const onChanged = (changes: Changes, changedArea: string) => {
        for (const [name, { oldValue, newValue }] of Object.entries(changes)) {
          const key = keyOf(name);
          // Firefox also tells of items that have not changed.
          if (key && changedArea === area && oldValue !== newValue) listener(key);
        }
      };
      const event = findChrome()?.storage?.onChanged;
      const letSleep = prepareToClose();
      event?.addListener(onChanged);
      return () => {
        letSleep?.();
        event?.removeListener(onChanged);
      };
    },
  };
}
