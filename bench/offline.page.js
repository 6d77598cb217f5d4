// One collection on each driver. See offline.js.
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";
import { offlineDriver } from "holdfast/offline";
import { openIndexedDb } from "../src/drivers/indexeddb/indexeddb.ts";

const query = new URLSearchParams(location.search);
const driver = {
  plain: () => indexedDbDriver(),
  strict: () => openIndexedDb("holdfast", "strict"),
  offline: () => offlineDriver({ url: "/api/state", user: query.get("user") }),
}[query.get("driver")]();
const rows = collection(createStore("bench", { driver }), "rows");

/** About 80 characters of JSON. */
const rowOf = (id) => ({ id, title: `Note number ${id}, about this and that`, done: id % 3 === 0, count: 0 });

function edit(id) {
  rows.update(id, (row) => ({ ...row, count: row.count + 1 }));
  return rows.flush();
}

/** On a busy machine a large transaction outlasts its deadline, and is stored all the same. */
const saved = () =>
  rows.flush().catch((error) => (error.code === "TIMEOUT" ? saved() : Promise.reject(error)));

let edits = 0;

window.list = {
  ready: () => rows.ready(),
  sync: () => driver.sync?.(),
  pending: () => driver.progress.get().pending,
  async putAll(size) {
    const start = performance.now();
    rows.put(Array.from({ length: size }, (_, id) => rowOf(id)));
    await saved();
    return performance.now() - start;
  },
  edit,
  remove(id) {
    rows.remove(id);
    return rows.flush();
  },
  /** How many rows there are, and how many edits they hold. */
  totals: () => [rows.get().length, rows.get().reduce((sum, { count }) => sum + count, 0)],
  /** With `areApart`, each edit has been sent before the next is made. */
  async timeEdits(size, times, areApart) {
    const samples = [];
    while (samples.length < times) {
      const start = performance.now();
      await edit((edits++ * 7919) % size);
      samples.push(performance.now() - start);
      if (areApart) await driver.sync?.();
    }
    return samples;
  },
};
