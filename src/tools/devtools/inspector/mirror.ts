// A copy of a store's collections and small records, so that an edit costs the inspector the read of one row.
import { readAll, readMany } from "../../../core/format/bulk.js";
import { openCollections } from "../../../core/store/collections.js";
import type { StoreInside } from "../../../core/store/store.js";
import { definedCollection } from "../address.js";
import { attempt, MANY } from "../medium.js";

export interface Mirror {
  /** The texts by storage key, brought up to date. One call at a time. */
  read(): Promise<Map<string, string>>;
  /** Anything may have changed. */
  distrust(): void;
  /** Nothing announces a new definition. */
  followNewCollections(): void;
  stop(): void;
}

export function openMirror(store: StoreInside, onChange: () => void): Mirror {
  const { driver } = store.hub;
  const prefix = `${store.root}#`;
  const followed = new Map<object, () => void>();
  const stale = new Set<string | null>([null]);
  let texts = new Map<string, string>();
  let reports = 0;

  const hear = (key: string | null) => {
    if (key?.startsWith(prefix) === false) return;
    reports++;
    stale.add(key);
    onChange();
  };
  const stopWatching = driver.inert ? undefined : driver.watch?.(hear);

  function follow(name: string) {
    const face = definedCollection(store, name)?.face;
    if (!face || followed.has(face)) return;
    let before = { state: face.status().state, reports };
    const stop = face.listenStatus(({ state }) => {
      // A driver need not report the page's own writes.
      if (state !== "saving" && before.state !== "loading" && before.reports === reports) stale.add(null);
      before = { state, reports };
      onChange();
    });
    followed.set(face, stop);
    onChange();
  }

  async function catchUp(wanted: (string | null)[]) {
    const keys = wanted.filter((key) => key !== null);
    if (keys.length < wanted.length || keys.length > Math.max(MANY, texts.size / 10)) {
      texts = new Map(await attempt(readAll(driver, prefix)));
      return;
    }
    const found = await attempt(readMany(driver, keys));
    for (const [index, key] of keys.entries()) {
      const text = found[index] ?? null;
      text === null ? texts.delete(key) : texts.set(key, text);
    }
  }

  return {
    async read() {
      const wanted = [...stale];
      stale.clear();
      try {
        await catchUp(wanted);
      } catch (cause) {
        stale.add(null);
        throw cause;
      }
      return texts;
    },
    distrust: () => void stale.add(null),
    followNewCollections() {
      for (const { name } of openCollections(store.handles)) follow(name);
    },
    stop() {
      for (const stop of [stopWatching, ...followed.values()]) stop?.();
    },
  };
}
