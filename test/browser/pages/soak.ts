// One tab of the soak. Each update appends an id, so that a lost or doubled one can be named.
import { createStore } from "holdfast";
import { jsonSchema, versions } from "holdfast/schema";
import { block, fillStorage, nextTask } from "./tools.js";

const first = versions(jsonSchema({ type: "array" }));
const second = first
  .to(
    jsonSchema({ type: "object", required: ["ids"] }),
    (ids) => ({ ids }),
    ({ ids }) => ids,
  )
  .writeAs(1);

const isSecondRelease = location.pathname === "/release-2";
const troubles = {};
const onError = ({ code }) => Object.assign(troubles, { [code]: (troubles[code] ?? 0) + 1 });
const log = createStore("soak", { onError }).key(
  "log",
  isSecondRelease ? { schema: second, default: { ids: [] } } : { schema: first, default: [] },
);
const append = (id) =>
  log.update(isSecondRelease ? ({ ids }) => ({ ids: [...ids, id] }) : (ids) => [...ids, id]);

let confirmed = [];
let stopping = false;
let working = Promise.resolve();

async function work(from, to) {
  for (let id = from; id < to && !stopping; ) {
    const batch = [];
    for (let size = 1 + (id % 7); size > 0 && id < to; size--) {
      batch.push(id);
      append(id++);
      await nextTask();
    }
    for (;;) {
      try {
        await log.flush();
        break;
      } catch {
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
    }
    confirmed.push(...batch);
  }
}

window.soak = {
  start(from, to) {
    stopping = false;
    working = work(from, to);
  },
  /** Ends the work with nothing queued. */
  stop() {
    stopping = true;
    return working;
  },
  /** The ids whose flush() has resolved, and the errors reported, since the last call. */
  collect() {
    const report = { confirmed, troubles: { ...troubles } };
    confirmed = [];
    for (const code in troubles) delete troubles[code];
    return report;
  },
  append,
  /** The render after its next save takes this long, in the task that wrote. */
  slowRender: (milliseconds) =>
    new Promise((resolve) => {
      const stop = log.listenStatus(({ state }) => {
        if (state !== "saved") return;
        stop();
        queueMicrotask(() => resolve(block(milliseconds)));
      });
    }),
  shown: () => (isSecondRelease ? log.get().ids : log.get()),
  stored: () => JSON.parse(localStorage.getItem("soak:log") ?? "{}").value ?? [],
  fill: fillStorage,
  empty() {
    for (const key of Object.keys(localStorage)) if (key.startsWith("filler")) localStorage.removeItem(key);
  },
};
