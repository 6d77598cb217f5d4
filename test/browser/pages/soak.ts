// One tab of the soak. Each update appends an id, so that a lost or doubled one can be named.
import { createStore } from "holdfast";
import { mutation, offlineDriver } from "holdfast/offline";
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
const driver =
  location.search === "?offline" ? offlineDriver({ url: "/api/state", user: "soak" }) : undefined;
const log = createStore("soak", { driver, onError }).key(
  "log",
  isSecondRelease ? { schema: second, default: { ids: [] } } : { schema: first, default: [] },
);
const withId = isSecondRelease ? ({ ids }, id) => ({ ids: [...ids, id] }) : (ids, id) => [...ids, id];
const mutate = mutation(log, "append", withId);
/** On offlineDriver a mutation is replayed, and an updater whose page has gone is merged. */
const append = (id) => (driver && id & 16 ? mutate(id) : log.update((value) => withId(value, id)));
const shown = () => (isSecondRelease ? log.get().ids : log.get());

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
  shown,
  sync: () => driver?.sync().then(() => true) ?? true,
  stored: () =>
    driver ? log.ready().then(shown) : (JSON.parse(localStorage.getItem("soak:log") ?? "{}").value ?? []),
  fill: fillStorage,
  empty() {
    for (const key of Object.keys(localStorage)) if (key.startsWith("filler")) localStorage.removeItem(key);
  },
};
