// One long list in each contestant. See collections.js.
import { createCollection, createIndexedDB, indexedDBCollectionOptions } from "@tanstack/db";
import Dexie from "dexie";
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";

const store = () => createStore("bench", { driver: indexedDbDriver() });

/** Each opens its database. `load` gives all rows, and `edit` adds 1 to one row's count and waits for the commit. */
const contestants = {
  async collection() {
    const app = store();
    await app.key("other", { default: 0 }).ready();
    const rows = collection(app, "rows");
    return {
      load: () => rows.ready().then(rows.get),
      list: rows.get,
      putAll(all) {
        rows.put(all);
        return rows.flush();
      },
      edit(id) {
        rows.update(id, (row) => ({ ...row, count: row.count + 1 }));
        return rows.flush();
      },
    };
  },
  async "whole key"() {
    const app = store();
    await app.key("other", { default: 0 }).ready();
    const rows = app.key("rows", { default: [] });
    return {
      load: () => rows.ready().then(rows.get),
      putAll(all) {
        rows.set(all);
        return rows.flush();
      },
      edit(id) {
        rows.update((all) => all.map((row) => (row.id === id ? { ...row, count: row.count + 1 } : row)));
        return rows.flush();
      },
    };
  },
  async Dexie() {
    const database = new Dexie("bench");
    database.version(1).stores({ rows: "id" });
    await database.open();
    return {
      load: () => database.rows.toArray(),
      putAll: (all) => database.rows.bulkPut(all),
      edit: (id) =>
        database.rows
          .where("id")
          .equals(id)
          .modify((row) => {
            row.count++;
          }),
    };
  },
  async "TanStack DB"() {
    const db = await createIndexedDB({ name: "bench", version: 1, stores: ["rows"] });
    let rows;
    return {
      load() {
        rows = createCollection(indexedDBCollectionOptions({ db, name: "rows", getKey: ({ id }) => id }));
        return rows.toArrayWhenReady();
      },
      putAll: (all) => rows.insert(all).isPersisted.promise,
      edit: (id) =>
        rows.update(id, (row) => {
          row.count++;
        }).isPersisted.promise,
    };
  },
};

/** About 80 characters of JSON. */
const rowOf = (id) => ({ id, title: `Note number ${id}, about this and that`, done: id % 3 === 0, count: 0 });

async function timed(work) {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

const opening = contestants[new URLSearchParams(location.search).get("contestant")]();

window.list = {
  async putAll(size) {
    const { load, putAll } = await opening;
    if ((await load()).length) throw new Error("The list is not empty");
    const all = Array.from({ length: size }, (_, id) => rowOf(id));
    return (await timed(() => putAll(all)))[0];
  },
  /** Checks that the rows, and all edits so far, were stored. */
  async load(size, edits) {
    const [time, rows] = await timed((await opening).load);
    const counted = rows.reduce((sum, { count }) => sum + count, 0);
    if (rows.length !== size || counted !== edits)
      throw new Error(`${rows.length} rows and ${counted} edits`);
    window.kept = rows;
    return time;
  },
  /** With each edit, the time that a collection then takes to make its array. */
  async edit(size, times) {
    const { edit, list } = await opening;
    const samples = [];
    for (let turn = 0; turn < times; turn++) {
      const [time] = await timed(() => edit((turn * 7919) % size));
      samples.push([time, list && (await timed(list))[0]]);
    }
    return samples;
  },
};
