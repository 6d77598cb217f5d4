// What a small change to something large costs. See costs.js.
import { createStore, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { collection } from "holdfast/collection";
import { exportData, importData } from "holdfast/devtools";
import { indexedDbDriver } from "holdfast/indexeddb";
import { field } from "holdfast/objects";
import { stored } from "holdfast/svelte";
import { createTabs, withFaults } from "holdfast/testing";
import { useStored } from "holdfast/vue";
import { createElement, useSyncExternalStore } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";

const range = (length) => Array.from({ length }, (_, index) => index);
const rowOf = (id) => ({ id, title: `Note number ${id}, about this and that`, done: id % 3 === 0, count: 0 });
const driverOn = (medium) => (medium === "IndexedDB" ? indexedDbDriver() : undefined);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function check(found, expected) {
  if (found !== expected) throw new Error(`${found}, not ${expected}`);
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Each gives what puts a text into the title of a key's value. */
const typists = {
  field: (key) => field(key, "title").set,
  Vue(key) {
    const ref = useStored(key);
    return (text) => (ref.value.title = text);
  },
  Svelte(key) {
    const state = stored(key);
    return (text) => (state.current.title = text);
  },
};

async function openDocument(store, name, rows) {
  const key = store.key(name, { default: null });
  key.set({ title: "", rows: range(rows).map(rowOf) });
  await key.flush();
  return { key, type: typists[name](key) };
}

/** Each of these times is the same work before and after `disturb`. */
async function setsAround(medium, disturb) {
  const store = createStore("marker", { driver: driverOn(medium) });
  const key = store.key("count", { default: 0 });
  const sets = () =>
    timed(async () => {
      for (const count of range(500)) {
        key.set(count + 1);
        await key.flush();
      }
    });
  await sets();
  const before = await sets();
  await disturb(store);
  await sets();
  return [await sets(), before];
}

async function importKeys(store) {
  const source = createStore("marker", { driver: memoryDriver() });
  for (const index of range(10_000)) source.key(`key${index}`, { default: 0 }).set(1);
  check((await importData(store, await exportData(source))).imported.length, 10_000);
}

const openRows = () => {
  const store = createStore("rows", { driver: indexedDbDriver() });
  return { store, rows: collection(store, "rows") };
};

window.costs = {
  /** The median keystroke of each typist, until it is stored. They take turns. */
  async keystrokes() {
    const store = createStore("typing");
    const documents = [];
    for (const name of Object.keys(typists)) documents.push(await openDocument(store, name, 10_000));
    const samples = documents.map(() => []);
    for (const turn of range(41)) {
      for (const [index, { key, type }] of documents.entries()) {
        samples[index].push(await timed(() => [type(`Title ${turn}`), key.flush()][1]));
        check(JSON.parse(localStorage.getItem(key.storageKey)).value.title, `Title ${turn}`);
      }
    }
    return samples.map(median);
  },

  async failAndOpen(name) {
    const driver = withFaults(memoryDriver());
    this.typing = await openDocument(createStore("full", { driver, onError() {} }), name, 1200);
    driver.fail();
    await this.typeUnsaved(1);
  },

  async typeUnsaved(times) {
    const { key, type } = this.typing;
    for (const turn of range(times)) {
      type(`Title ${turn}`);
      await key.flush().catch(() => {});
    }
    check(key.status().state, "unsaved");
  },

  /** Two tabs each push a row to one list. */
  async merge(length) {
    const rowFor = (index) => new Map([["size", BigInt(index)]]);
    const tabs = [...createTabs(2, { delivery: "manual" })];
    const keys = tabs.map((driver) =>
      createStore("rich", { driver }).key("list", { default: [], codec: rich }),
    );
    keys[0].set(range(length).map(rowFor));
    await keys[0].flush();
    tabs[1].deliver();
    const refs = keys.map((key) => useStored(key));
    refs[0].value.push(rowFor(-1));
    await keys[0].flush();
    refs[1].value.push(rowFor(-2));
    const time = await timed(() => [keys[1].get(), tabs[1].deliver(), keys[1].flush()][2]);
    check(keys[1].get().length, length + 2);
    return time;
  },

  afterImport: (medium) => setsAround(medium, importKeys),

  afterClear: (medium) =>
    setsAround(medium, async (store) => {
      for (const index of range(10_000)) store.key(`key${index}`, { default: 0 }).set(1);
      await store.flush();
      check((await store.clear((name) => name.startsWith("key"))).length, 10_000);
    }),

  sortedPuts() {
    let comparisons = 0;
    const sort = (a, b) => ++comparisons && a.rank - b.rank;
    const rows = collection(createStore("sorted", { driver: memoryDriver() }), "rows", { sort });
    rows.listen(() => {});
    for (const id of range(3000)) rows.put({ id, rank: (id * 7919) % 3000 });
    check(rows.get()[2999].rank, 2999);
    return comparisons;
  },

  async fillRows(size) {
    const { rows } = openRows();
    await rows.ready();
    rows.put(range(size).map(rowOf));
    await rows.flush();
  },

  /** The times of the load, of the clear, and of another key's write that is made during the clear. */
  async loadAndClear(size) {
    const { store, rows } = openRows();
    const other = store.key("other", { default: 0 });
    await other.ready();
    const load = await timed(rows.ready);
    check(rows.get().length, size);
    const times = await Promise.all([timed(rows.clear), timed(() => [other.set(1), other.flush()][1])]);
    check((await store.names()).join(), "other");
    return [load, ...times];
  },

  async dropStores(count) {
    for (const index of range(count)) {
      const store = createStore(`dropped${index}`, { driver: indexedDbDriver() });
      store.key("text", { default: "" }).update(() => `${index}`.repeat(1e6).slice(0, 1e6));
      await store.flush();
    }
  },

  /** What React takes to render 1,000 readers again, with a `getSnapshot` that stays and with a new one each time. */
  snapshots() {
    const [subscribe, read] = [() => () => {}, () => 0];
    const readers = [
      () => useSyncExternalStore(subscribe, read),
      () => useSyncExternalStore(subscribe, () => read()),
    ];
    const renders = readers.map((Reader) => {
      const root = createRoot(document.createElement("div"));
      const list = (turn) => range(1000).map((key) => createElement(Reader, { key, turn }));
      return (turn) => flushSync(() => root.render(createElement("div", null, list(turn))));
    });
    const samples = renders.map(() => []);
    for (const turn of range(201)) {
      for (const [index, render] of renders.entries()) {
        const start = performance.now();
        render(turn);
        samples[index].push(performance.now() - start);
      }
    }
    return samples.map(median);
  },
};
