import { createStore, memoryDriver } from "holdfast";
import { withFaults } from "holdfast/testing";

/** A store on a driver that can fail, with what it wrote and what it reported. */
export function setUp(base = memoryDriver(), namespace = "app") {
  const errors = [];
  const writes = [];
  const faulty = withFaults(base);
  const driver = {
    ...faulty,
    set(key, text, expires) {
      const done = faulty.set(key, text, expires);
      writes.push(key);
      return done;
    },
  };
  const store = createStore(namespace, { driver, onError: (error) => errors.push(error) });
  const stored = (name) => JSON.parse(base.get(`${namespace}:${name}`) ?? "{}").value;
  return { store, driver, base, errors, writes, stored, codes: () => errors.map(({ code }) => code) };
}

/** The text of an entry that other code wrote. */
export const entry = (value, fields = {}) =>
  JSON.stringify({ holdfast: 1, revision: 1, version: 1, codec: "json", ...fields, value });

export const nextTask = () => new Promise((resolve) => setTimeout(resolve));

/** Outlasts the work of a fake IndexedDB, however busy the machine is: it counts turns as well as time. */
export async function pause(ms = 10) {
  for (let round = 0; round < 2; round++) {
    await new Promise((resolve) => setTimeout(resolve, ms / 2));
    for (let turn = 0; turn < 150; turn++) await new Promise((resolve) => setImmediate(resolve));
  }
}
