import * as holdfast from "holdfast";
import { storedKey } from "holdfast/key";
import { fillStorage, nextTask } from "./tools.js";

const errors = [];
const onError = (error) => errors.push(error.code);
const store = holdfast.createStore("app", { onError });

// Counts what reaches the browser, to prove what does not.
const counts = { writes: 0, storageListeners: 0 };
for (const method of ["setItem", "removeItem"]) {
  const original = Storage.prototype[method];
  Storage.prototype[method] = function (...args) {
    counts.writes++;
    return original.apply(this, args);
  };
}
const addListener = window.addEventListener;
window.addEventListener = (type, ...rest) => {
  if (type === "storage") counts.storageListeners++;
  addListener.call(window, type, ...rest);
};

/** Flushes until it works: on a busy machine the fence may time out. */
async function flushed(key) {
  for (;;) {
    try {
      return await key.flush();
    } catch (error) {
      if (error.code !== "TIMEOUT") throw error;
    }
  }
}

/** Updates `times` times, a task apart, and sometimes waits for the commit, so that the tabs really interleave. */
async function race(key, times, updater) {
  for (let index = 0; index < times; index++) {
    key.update((value) => updater(value, index));
    await (index % 5 ? nextTask() : flushed(key));
  }
  await flushed(key);
}

Object.assign(window, {
  ...holdfast,
  storedKey,
  store,
  errors,
  onError,
  counts,
  nextTask,
  flushed,
  race,
  fillStorage,
  count: store.key("count", { default: 0 }),
  list: store.key("list", { default: [] }),
  draft: store.key("draft", { default: "", delay: 600_000 }),
  stored: (name) => JSON.parse(localStorage.getItem(`app:${name}`) ?? "{}").value ?? null,
  summary: (key) => [key.get(), key.status().state, key.status().error?.code ?? null],
});
