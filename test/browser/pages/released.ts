// The releases beside today's source. `pageWithBuilds` of test/support/release.ts gives it `builds`.
import { stringify } from "devalue";
import { handoversOf, onMedium } from "../../support/handovers.js";
import { nextTask } from "./tools.js";

const drivers = {
  localStorage: "localDriver",
  sessionStorage: "sessionDriver",
  IndexedDB: "indexedDbDriver",
  cookies: "cookieDriver",
};
const connect = (name, medium, id) => onMedium(builds[name], builds[name][drivers[medium]](), id);

/** Runs a handover in a namespace of its own, and gives its comparisons in a form that keeps their types. */
async function handOver(title, medium, from, to) {
  const id = Math.random().toString(36).slice(2, 8);
  const comparisons = [];
  const [a, b] = [connect(from, medium, id), connect(to, medium, id)];
  await handoversOf(a, b)[title](a, b, (...comparison) => comparisons.push(comparison));
  // Browsers keep only so many cookies.
  for (const key of await a.driver.keys()) await a.driver.remove(key);
  // Not every browser's driver carries a lone surrogate.
  return stringify(comparisons).replace(
    /[\ud800-\udfff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16)}`,
  );
}

/** Makes this a tab of one release, with `size` counters and a key that holds its writes. */
async function become(name, medium, size, id) {
  const release = connect(name, medium, id);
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

/** Gives this tab a collection of one release. */
async function openRows(name, medium) {
  const release = connect(name, medium, "rows");
  const store = release.open();
  Object.assign(window, { store, notes: release.collection(store, "notes") });
  await notes.ready();
}

/** Each turn adds 1 to the shared row and to this tab's own, and adds a row. Every other such row is removed. */
async function raceRows(own, turns) {
  const bump = (row) => ({ ...row, n: row.n + 1 });
  notes.put({ id: own, n: 0 });
  for (let turn = 0; turn < turns; turn++) {
    notes.update("shared", bump);
    notes.update(own, bump);
    notes.put({ id: `${own}.${turn}`, n: 0 });
    if (turn % 2) notes.remove(`${own}.${turn - 1}`);
    await (turn % 5 ? nextTask() : flushed());
  }
  await flushed();
}

const titlesOf = (from, to) => Object.keys(handoversOf(builds[from], builds[to]));

Object.assign(window, { titlesOf, handOver, become, race, openRows, raceRows });
