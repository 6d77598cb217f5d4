// Every part of the test extension: its worker, its page and its content script. An extension may not evaluate
// text, so tests call the actions below by name: see ../extension-site.ts.
import { Storage as PlasmoStorage } from "@plasmohq/storage";
import { storage as wxtStorage } from "@wxt-dev/storage";
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { extensionDriver, serveExtension } from "holdfast/extension";
import { driverSuite } from "holdfast/testing";
import { keyOf as keyOfZustand, persist } from "holdfast/zustand";
import { createStore as createZustand } from "zustand/vanilla";

/** `SETUP` and `recipes` are put before this script. */
const { serves = true, hasOwnListeners = false } = SETUP;
const isContent = location.protocol === "http:";
const role = isContent ? "content" : location.pathname === "/page.html" ? "page" : "worker";
if (role === "worker" && serves) serveExtension();

const errors = [];
const seen = [];
const stores = {};
const keys = {};
const storeOn = (area) =>
  (stores[area] ??= createStore("app", {
    driver: extensionDriver({ area }),
    onError: ({ message }) => errors.push(message),
  }));
const keyOn = (area, name, options = {}) =>
  (keys[area + name] ??= storeOn(area).key(name, { default: 0, ...options }));
const pause = (delay) => new Promise((resolve) => setTimeout(resolve, delay));
const failureOf = (promise) =>
  promise.then(
    () => null,
    ({ code, message }) => ({ code, message }),
  );
const life = Math.random();

const actions = {
  ping: () => true,
  /** Differs each time that the part is started. */
  life: () => life,
  errors: () => errors,
  seen: () => seen,
  openPage: async () => void (await chrome.tabs.create({ url: "/page.html" })),
  openPopup: () => chrome.action.openPopup(),
  close: () => void setTimeout(() => window.close()),
  reloadBackground: () => void setTimeout(() => location.reload()),
  reloadExtension: () => void setTimeout(() => chrome.runtime.reload()),
  raw: (area, method, ...args) => chrome.storage[area][method](...args),

  async get(area, name) {
    await keyOn(area, name).ready();
    return keyOn(area, name).get();
  },
  set(area, name, value, repeat) {
    keyOn(area, name).set(repeat ? value.repeat(repeat) : value);
    return failureOf(keyOn(area, name).flush());
  },
  add(area, name) {
    keyOn(area, name).update((count) => count + 1);
    return failureOf(keyOn(area, name).flush());
  },
  flush: (area) => failureOf(storeOn(area).flush()),
  clear: (area) => storeOn(area).clear(),
  state: (area, name) => keyOn(area, name).status().state,

  /** Sets them all in one task, each to a text of that length. */
  setMany(area, lengths) {
    const names = Object.keys(lengths);
    for (const name of names) keyOn(area, name).set("x".repeat(lengths[name]));
    return Promise.all(names.map((name) => failureOf(keyOn(area, name).flush())));
  },

  /** Leaves an update and a set that only the closing of the page will save. */
  async leavePending(id) {
    const [count, note] = ["count", `note-${id}`].map((name) => keyOn("local", name, { delay: 600_000 }));
    await Promise.all([count.ready(), note.ready()]);
    count.update((n) => n + 1);
    note.set(id);
  },

  /** Adds 1 to the total, `rounds` times. The worker goes on from its own count, as it must after a stop. */
  async race(who, rounds) {
    const tally = keyOn("local", "tally", { default: { total: 0, turns: 0 } });
    await tally.ready();
    for (let round = role === "worker" ? (tally.get()[who] ?? 0) : 0; round < rounds; round++) {
      tally.update((all) => ({
        ...all,
        total: all.total + 1,
        [who]: (all[who] ?? 0) + 1,
        turns: all.turns + Number(all.last !== who),
        last: who,
      }));
      await tally.flush();
    }
  },

  /** From now on, the worker's writes never end: `isStored` says on which side of storing they hang. */
  hangWrites(isStored) {
    const set = chrome.storage.local.set.bind(chrome.storage.local);
    chrome.storage.local.set = async (items) => {
      if (isStored) await set(items);
      seen.push("hanging");
      await new Promise(() => {});
    };
  },

  async type(text) {
    const note = keyOn("sync", "note");
    let writes = 0;
    chrome.storage.sync.onChanged.addListener((changes) => "holdfast:app:note" in changes && writes++);
    for (let length = 1; length <= text.length; length++) {
      note.set(text.slice(0, length));
      await Promise.race([note.flush(), pause(8)]);
    }
    await note.flush();
    return writes;
  },

  async typeAndClose(text) {
    const note = keyOn("sync", "note");
    await note.ready();
    for (let length = 1; length <= text.length; length++) {
      await pause(20);
      note.set(text.slice(0, length));
    }
    actions.close();
  },

  async suite(area) {
    const make = () => extensionDriver({ area });
    const results = {};
    for (const { name, run } of driverSuite(make, { peer: make }))
      results[name] = (await failureOf(run()))?.message ?? "passed";
    return results;
  },

  async addRows(area, who, count) {
    const rows = collection(storeOn(area), "rows");
    await rows.ready();
    for (let index = 0; index < count; index++) rows.put({ id: `${who}${index}` });
    return failureOf(rows.flush());
  },
  async countRows(area) {
    const rows = collection(storeOn(area), "rows");
    await rows.ready();
    return rows.get().length;
  },

  async zustand(rounds) {
    keys.zustand ??= createZustand(
      persist(() => ({ count: 0 }), { name: "state", driver: extensionDriver() }),
    );
    const key = keyOfZustand(keys.zustand);
    await key.ready();
    for (let round = 0; round < rounds; round++) {
      keys.zustand.setState(({ count }) => ({ count: count + 1 }));
      await key.flush();
    }
    return keys.zustand.getState().count;
  },

  /** Speaks to the worker as the driver does, and gives its last reply. */
  request: (request) =>
    new Promise((resolve) => {
      const port = chrome.runtime.connect({ name: "holdfast:extension" });
      port.onMessage.addListener((reply) => reply.holdfast && reply.holdfast !== "heard" && resolve(reply));
      port.postMessage(request);
    }),
  ownPort: () =>
    new Promise((resolve) => {
      const port = chrome.runtime.connect({ name: "mine" });
      port.onMessage.addListener(resolve);
      port.postMessage("hello");
    }),

  storeWithWxt: (value, version) =>
    wxtStorage
      .defineItem("local:blocked", { version, migrations: version > 1 ? { 2: (site) => [site] } : {} })
      .setValue(value),
  storeWithPlasmo: (value) => new PlasmoStorage().set("theme", value),
  async adopted(name, site) {
    const key = recipes[name];
    if (site) key.update((sites) => [...sites, site]);
    await key.ready();
    await key.flush();
    return key.get();
  },
};

const perform = async ({ action, args }) => {
  try {
    return { value: await actions[action](...args) };
  } catch (error) {
    return { error: String(error) };
  }
};

if (isContent) {
  addEventListener("message", async ({ data }) => {
    if (!data.action) return;
    const result = await (data.to === role
      ? perform(data)
      : chrome.runtime.sendMessage(data).catch((error) => ({ error: String(error) })));
    window.postMessage({ answers: data.id, result: JSON.stringify(result ?? { error: "No answer" }) }, "*");
  });
} else {
  chrome.runtime.onMessage.addListener((message, _, respond) => {
    if (!message.action) seen.push(message);
    if (message.to !== role) return;
    perform(message).then(respond);
    return true;
  });
}

if (role === "worker" && hasOwnListeners) {
  chrome.runtime.onConnect.addListener((port) => {
    port.postMessage(port.name === "mine" ? "welcome" : { unasked: true });
  });
}
