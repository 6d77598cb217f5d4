// The adapters of the releases and of today. `pageWithBuilds` of test/support/release.ts gives it `builds`.
import { createStore as createJotaiStore } from "jotai/vanilla";
import { createJSONStorage as jotaiStorage } from "jotai/vanilla/utils";
import { createJSONStorage as zustandStorage } from "zustand/middleware";
import { createStore } from "zustand/vanilla";
import { openApp } from "../../support/state-apps.js";
import { nextTask } from "./tools.js";

/** The original's own createJSONStorage takes values, so the state stays in the original's entry. */
const onTheirStorage = {
  zustand({ persist, keyOf }, name) {
    const options = { name, storage: zustandStorage(() => localStorage) };
    const store = createStore(persist(() => ({ items: [], count: 0 }), options));
    return { key: keyOf(store), state: store.getState, change: store.setState };
  },
  jotai({ atomWithStorage, keyOf }, name) {
    const [store, list] = [
      createJotaiStore(),
      atomWithStorage(name, { items: [], count: 0 }, jotaiStorage()),
    ];
    store.sub(list, () => {});
    return { key: keyOf(list), state: () => store.get(list), change: (updater) => store.set(list, updater) };
  },
};

/** Gives this tab the app of one release. */
async function become(build, library, medium) {
  const holdfast = builds[build];
  // Three of the originals would share one entry.
  const name = `${library} on ${medium}`;
  if (medium === "their storage") {
    const { key, state, change } = onTheirStorage[library](holdfast[library], name);
    const add = (_, id) => change(({ items, count }) => ({ items: [...items, { id }], count: count + 1 }));
    window.app = { key, state, add };
  } else {
    window.app = openApp(library, {
      holdfast,
      name,
      ...(medium === "IndexedDB" && { driver: holdfast.indexedDbDriver() }),
    });
  }
  await app.key.ready();
}

/** Flushes until it works: on a busy machine the fence may time out. */
const flushed = () =>
  app.key.flush().catch((error) => (error.code === "TIMEOUT" ? flushed() : Promise.reject(error)));

/** Adds a row in each task, and sometimes waits for the commit, so that the tabs interleave. */
async function add(ids) {
  for (const [index, id] of ids.entries()) {
    app.add("text", id);
    await (index % 3 ? nextTask() : flushed());
  }
  await flushed();
}

Object.assign(window, { become, add });
