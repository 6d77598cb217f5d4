// The first release beside today's source. test/support/release.ts unpacks it before this is bundled.
import { stringify } from "devalue";
import { handovers, onMedium } from "../../support/handovers.js";
import { nextTask } from "./tools.js";

const releases = {
  released: {
    ...require("../../../.cache/releases/12281ac/node_modules/holdfast/dist/index.js"),
    ...require("../../../.cache/releases/12281ac/node_modules/holdfast/dist/codecs/index.js"),
    ...require("../../../.cache/releases/12281ac/node_modules/holdfast/dist/compress/index.js"),
    ...require("../../../.cache/releases/12281ac/node_modules/holdfast/dist/schema/index.js"),
    ...require("../../../.cache/releases/12281ac/node_modules/holdfast/dist/devtools/index.js"),
    ...require("../../../.cache/releases/12281ac/node_modules/holdfast/dist/cookie/index.js"),
    ...require("../../../.cache/releases/12281ac/node_modules/holdfast/dist/indexeddb/index.js"),
  },
  today: {
    ...require("holdfast"),
    ...require("holdfast/codecs"),
    ...require("holdfast/compress"),
    ...require("holdfast/schema"),
    ...require("holdfast/devtools"),
    ...require("holdfast/cookie"),
    ...require("holdfast/indexeddb"),
  },
};

const drivers = {
  localStorage: "localDriver",
  sessionStorage: "sessionDriver",
  IndexedDB: "indexedDbDriver",
  cookies: "cookieDriver",
};
const connect = (name, medium, id) => onMedium(releases[name], releases[name][drivers[medium]](), id);

/** Runs a handover in a namespace of its own, and gives its comparisons in a form that keeps their types. */
async function handOver(title, medium, from, to) {
  const id = Math.random().toString(36).slice(2, 8);
  const comparisons = [];
  const [a, b] = [connect(from, medium, id), connect(to, medium, id)];
  await handovers[title](a, b, (...comparison) => comparisons.push(comparison));
  // Browsers keep only so many cookies.
  for (const key of await a.driver.keys()) await a.driver.remove(key);
  // Not every browser's driver carries a lone surrogate.
  return stringify(comparisons).replace(
    /[\ud800-\udfff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16)}`,
  );
}

/** Makes this a tab of one release, with `size` counters and a key that holds its writes. */
async function become(name, medium, size) {
  const release = connect(name, medium, size);
  const store = release.open();
  const counters = Array.from({ length: size }, (_, index) => store.key(`n${index}`, { default: 0 }));
  const held = store.key("held", { default: 0, delay: 600_000 });
  const storedValue = async ({ storageKey }) =>
    JSON.parse((await release.driver.get(storageKey)) ?? "{}").value ?? 0;
  const stored = () => Promise.all(counters.map(storedValue));
  Object.assign(window, { store, counters, held, stored });
  for (const key of [...counters, held]) await key.ready();
}

/** Flushes until it works: on a busy machine the fence may time out. */
const flushed = () =>
  store.flush().catch((error) => (error.code === "TIMEOUT" ? flushed() : Promise.reject(error)));

/** Adds 1 to every counter in each task, and sometimes waits for the commit, so that the tabs interleave. */
async function race(times) {
  for (let index = 0; index < times; index++) {
    for (const key of counters) key.update((n) => n + 1);
    await (index % 5 ? nextTask() : flushed());
  }
  await flushed();
}

Object.assign(window, { releases, handOver, become, race });
