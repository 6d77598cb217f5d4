// Unlike core.ts, this page defines nothing until a test does.
import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { indexedDbDriver } from "holdfast/indexeddb";
import { block, fillStorage, nextTask } from "./tools.js";

const counts = { transactions: 0, requests: 0 };
for (const [prototype, method, counter] of [
  [IDBDatabase.prototype, "transaction", "transactions"],
  [IDBObjectStore.prototype, "get", "requests"],
]) {
  const original = prototype[method];
  prototype[method] = function (...args) {
    counts[counter]++;
    return original.apply(this, args);
  };
}

const drivers = { cookie: cookieDriver, indexeddb: indexedDbDriver };

Object.assign(globalThis, {
  createStore,
  counts,
  block,
  fillStorage,
  nextTask,
  storeOn: (medium) => createStore("app", { driver: drivers[medium]?.(), onError() {} }),
  stored: (name) => JSON.parse(localStorage.getItem(`app:${name}`) ?? "{}").value ?? null,
});
