// The half of the benchmark that runs in the browser. Times are in milliseconds, and end when flush() resolves.
import { createStore } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { createElement, Fragment } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { nextTask } from "../test/browser/pages/tools.js";
import { libraries } from "./libraries.page.js";

const name = new URLSearchParams(location.search).get("library");
let opened = 0;

/** Each run in a page has names of its own, so that it finds nothing cached by the run before. */
function open(options = {}) {
  const library = libraries[name](options);
  const run = opened++;
  return { ...library, define: (key, initial) => library.define(`${run}-${key}`, initial) };
}

const range = (length) => Array.from({ length }, (_, index) => index);

/** A list of records, 110 kB of JSON at scale 1. */
const makeDocument = (scale) => ({
  edits: 0,
  items: range(850 * scale).map((id) => ({
    id,
    title: `Item number ${id} of the list`,
    done: id % 3 === 0,
    tags: ["home", "later"],
    owner: { name: `user${id % 50}`, score: id * 1.5 },
  })),
});

function expectShown(app, index, expected) {
  const shown = app.container.children[index].textContent;
  if (shown !== String(expected)) throw new Error(`${name} shows ${shown}, not ${expected}`);
}

const View = ({ text }) => createElement("p", null, text);

function Reader({ useValue, setters, index, show, copies }) {
  const [value, set] = useValue();
  setters[index] = set;
  const text = show(value);
  if (!copies) return createElement("p", null, text);
  return createElement(Fragment, null, ...Array(copies).fill(createElement(View, { text })));
}

/** One component per hook, or `readers` of them on a single hook. */
function mount(library, hooks, { readers = 1, show = String } = {}) {
  const setters = [];
  const copies = readers > 1 && library.sharesByProps ? readers : 0;
  const elements = range(copies ? 1 : hooks.length * readers).map((key) => {
    const index = key % hooks.length;
    return createElement(Reader, { key, useValue: hooks[index], setters, index, show, copies });
  });
  // Under one element: React places a root's own children in quadratic time.
  const list = createElement("div", null, elements);
  const host = document.createElement("div");
  const root = createRoot(host);
  flushSync(() => root.render(library.wrap?.(list) ?? list));
  return { container: host.firstChild, setters, unmount: () => root.unmount() };
}

async function timed(library, times, work) {
  const start = performance.now();
  for (let turn = 1; turn <= times; turn++) {
    work(turn);
    await library.flush?.();
  }
  return (performance.now() - start) / times;
}

/** Defining the keys is part of the time. */
async function mountKeys(count) {
  const library = open();
  let app;
  const time = await timed(library, 1, () => {
    app = mount(
      library,
      range(count).map((index) => library.define(`key${index}`, 0)),
    );
  });
  return { library, app, time };
}

async function withDocument(scale, work) {
  const library = open();
  const app = mount(library, [library.define("document", { edits: -1 })], {
    readers: 50,
    show: (doc) => doc.edits,
  });
  const doc = makeDocument(scale);
  let edits = 0;
  const edit = () => app.setters[0]({ ...doc, edits: ++edits });
  await timed(library, 1, () => flushSync(edit));
  const time = await work(library, edit);
  expectShown(app, 49, edits);
  app.unmount();
  return time;
}

window.documentLength = (scale) => JSON.stringify(makeDocument(scale)).length;

window.workloads = {
  async mount(scale) {
    const { app, time } = await mountKeys(1000 * scale);
    expectShown(app, 1000 * scale - 1, 0);
    app.unmount();
    return time;
  },

  async setOne(scale) {
    const { library, app } = await mountKeys(1000 * scale);
    await nextTask();
    const time = await timed(library, 200, (turn) => flushSync(() => app.setters[500](turn)));
    expectShown(app, 500, 200);
    app.unmount();
    return time;
  },

  setDocument: (scale) => withDocument(scale, (library, edit) => timed(library, 20, () => flushSync(edit))),

  burst: (scale) =>
    withDocument(scale, (library, edit) =>
      timed(library, 1, () => flushSync(() => range(100).forEach(edit))),
    ),

  async awaitedUpdate() {
    const { library, app } = await mountKeys(1);
    const update = () => flushSync(() => app.setters[0]((n) => n + 1));
    await timed(library, 1, update);
    const time = await timed(library, 50, update);
    expectShown(app, 0, 51);
    app.unmount();
    return time;
  },

  /** The page has just loaded, and `store` ran in the page before. */
  async coldRead(scale) {
    const { app, time } = await mountKeys(1000 * scale);
    expectShown(app, 999, 1000);
    app.unmount();
    return time;
  },
};

window.store = async (scale) => {
  opened = 0;
  const { library, app } = await mountKeys(1000 * scale);
  await timed(library, 1, () => flushSync(() => app.setters.map((set, index) => set(index + 1))));
  app.unmount();
};

/** Leaves the components mounted, so that their memory can be weighed. */
window.hold = async (count) => {
  window.held?.app.unmount();
  window.held = count ? await mountKeys(count) : undefined;
};

window.holdDocument = async (scale) => {
  const library = open();
  const app = mount(library, [library.define(`document${scale}`, { edits: -1 })], {
    show: (doc) => doc.edits,
  });
  await timed(library, 1, () => flushSync(() => app.setters[0](makeDocument(scale))));
  window.held = { library, app };
};

/** Keys that are made, listened to, written, removed and forgotten. */
window.churn = async (from, count) => {
  window.churned ??= createStore("churn");
  for (let id = from; id < from + count; id++) {
    const key = window.churned.key(`row${id}`, { default: 0 });
    const stop = key.listen(() => {});
    key.set(id + 1);
    await key.flush();
    key.remove();
    stop();
    if (id % 1000 === 0) await nextTask();
  }
};

/** The time from one write to each of 1,000 loaded keys until all are committed. */
window.writeMany = async (medium, how) => {
  const store = createStore("many", { driver: medium === "IndexedDB" ? indexedDbDriver() : undefined });
  const keys = range(1000).map((index) => store.key(`key${index}`, { default: 0 }));
  await Promise.all(keys.map((key) => key.ready()));
  if (how === "clear") return store.clear().then(() => 0);
  const expected = keys[999].get() + 1;
  const start = performance.now();
  for (const key of keys) how === "set" ? key.set(expected) : key.update((n) => n + 1);
  await store.flush();
  const time = performance.now() - start;
  if (keys[999].get() !== expected) throw new Error(`The last key has ${keys[999].get()}, not ${expected}`);
  return time;
};

window.race = {
  join() {
    this.library = open({ shared: true });
    this.app = mount(this.library, [this.library.define("count", 0)]);
  },
  /** Starts at the agreed time, and returns when it ended. */
  async run(startAt, times) {
    while (Date.now() < startAt) await nextTask();
    for (let turn = 0; turn < times; turn++) {
      flushSync(() => this.app.setters[0]((n) => n + 1));
      await nextTask();
    }
    await this.library.flush?.();
    return Date.now();
  },
  shown() {
    return Number(this.app.container.textContent);
  },
};
