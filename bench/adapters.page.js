// The half of the adapters' benchmark that runs in the browser. Times are in milliseconds.
import { nextTask } from "../test/browser/pages/tools.js";
import { apps } from "./adapters.apps.page.js";

const { library, side } = Object.fromEntries(new URLSearchParams(location.search));
const contestant = `${library} (${side})`;
const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

const makeRow = (id) => ({
  id,
  title: `Item number ${id} of the list`,
  done: id % 3 === 0,
  tags: ["home", "later"],
  owner: { name: `user${id % 50}`, score: id * 1.5 },
});
const makeRows = (length) => Array.from({ length }, (_, id) => makeRow(id));

async function open(name, rows) {
  const { open, keyOf, [side === "original" ? side : "holdfast"]: persistence } = apps[library];
  const app = await open(persistence, name, rows);
  const key = side === "original" ? undefined : keyOf(app.stored);
  const storageKey = key?.storageKey ?? (library === "redux" ? `persist:${name}` : name);
  return { ...app, storageKey, flush: () => key?.flush() };
}

function storedRows({ storageKey }) {
  const entry = JSON.parse(localStorage.getItem(storageKey));
  const state = entry.holdfast ? entry.value : (entry.state ?? entry);
  const rows = state.rows ?? state;
  // redux-persist stores JSON within JSON.
  return typeof rows === "string" ? JSON.parse(rows) : rows;
}

// Both sides are timed at the one place that they share, so neither is asked when it has saved.
let onStored;
const { setItem } = Storage.prototype;
Storage.prototype.setItem = function (key, text) {
  setItem.call(this, key, text);
  onStored?.(key, text, performance.now());
};

/** Runs `work` in a task of its own. Gives when it began, and when it and its microtasks had ended. */
function inOwnTask(work) {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve, reject) => {
    let start;
    port1.addEventListener("message", () => {
      start = performance.now();
      try {
        work();
      } catch (error) {
        reject(error);
      }
    });
    // The browser runs all microtasks between two listeners of one event, and no other task.
    port1.addEventListener("message", () => {
      resolve([start, performance.now()]);
      port1.close();
    });
    port1.start();
    port2.postMessage(0);
  });
}

/** The times from the start of `work` until its microtasks have ended, and until storage has `lastTitle`. */
async function timed(app, work, lastTitle) {
  let last;
  let wake;
  onStored = (key, text, at) => {
    if (key !== app.storageKey) return;
    last = { text, at };
    wake?.();
  };
  const [start, end] = await inOwnTask(work);
  while (!last?.text.includes(lastTitle)) await new Promise((resolve) => (wake = resolve));
  const times = { call: end - start, stored: last.at - start };
  // The next change finds everything at rest.
  await app.flush();
  await sleep(1);
  return times;
}

let list;
let renames = 0;

window.speed = {
  /** Gives the length of the state's JSON. */
  async open(name, length) {
    list = { app: await open(name, makeRows(length)), expected: makeRows(length) };
    return JSON.stringify(list.expected).length;
  },

  /** The mean times of `tasks` tasks, each of which renames a row `changes` times. */
  async run({ tasks, changes, action = "rename" }) {
    const { app, expected } = list;
    const means = { call: 0, stored: 0 };
    for (let task = 0; task < tasks; task++) {
      const edits = Array.from({ length: changes }, () => [
        ++renames % expected.length,
        `Title <${renames}>`,
      ]);
      for (const [id, title] of edits) expected[id].title = title;
      const work = () => {
        for (const [id, title] of edits) app[action](id, title);
      };
      const { call, stored } = await timed(app, work, edits.at(-1)[1]);
      means.call += call / tasks;
      means.stored += stored / tasks;
    }
    const wanted = JSON.stringify(expected);
    if (JSON.stringify(app.rows()) !== wanted) throw new Error(`${contestant} shows other rows`);
    if (JSON.stringify(storedRows(app)) !== wanted) throw new Error(`${contestant} has stored other rows`);
    return means;
  },
};

window.race = {
  async join(name) {
    this.app = await open(name, []);
  },
  async run(startAt, firstId, count) {
    while (Date.now() < startAt) await nextTask();
    for (let id = firstId; id < firstId + count; id++) {
      this.app.add(makeRow(id));
      await nextTask();
    }
    await this.app.flush();
  },
  /** How many items this tab shows. */
  count() {
    const ids = this.app.rows().map(({ id }) => id);
    if (new Set(ids).size < ids.length) throw new Error(`${contestant} shows an item twice`);
    return ids.length;
  },
};
