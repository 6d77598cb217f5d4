// Programs that mean what they say before the value has loaded. A conflict would be a false alarm.
import { expect, vi } from "vitest";

const START = Date.UTC(2030, 0);
const clockAt = (ms) => vi.spyOn(Date, "now").mockReturnValue(START + ms);

export const initial = { id: 7, text: "", total: 0, at: 0 };
export const stored = { id: 7, text: "stored", total: 100, at: 1 };
const mine = { ...initial, text: "mine" };

/** The clock has moved on by the time of the replay. */
const timed = (change) => (app) => {
  clockAt(5);
  app.update(change);
  clockAt(9);
};

const stamping = (stamp) => (doc) => ({ ...doc, total: doc.total + 1, at: stamp() });

const randomStamp = { uses: "update", run: (app) => app.update(stamping(() => crypto.randomUUID())) };

/** `uses` is the method that a host must have. Unless a program `isUnread`, the app has looked at the value first. */
export const programs = [
  {
    name: "set(x) where nothing has read",
    uses: "set",
    isUnread: true,
    run: (app) => app.set(mine),
    gives: mine,
  },
  { name: "set(null)", uses: "set", run: (app) => app.set(null), gives: null },
  { name: "reset()", uses: "reset", run: (app) => app.reset(), gives: initial },
  { name: "remove()", uses: "remove", run: (app) => app.remove(), removes: true },
  { name: "update(() => x)", uses: "update", run: (app) => app.update(() => mine), gives: mine },
  {
    name: "a total of elapsed time",
    uses: "update",
    values: { initial: 0, stored: 100 },
    run: timed((total) => total + Date.now() - START),
    gives: 109,
  },
  {
    name: "a total of elapsed time in an object",
    uses: "update",
    run: timed((doc) => ({ ...doc, total: doc.total + Date.now() - START })),
    gives: { ...stored, total: 109 },
  },
  {
    name: "a counter beside a timestamp",
    uses: "update",
    run: timed(stamping(() => Date.now())),
    gives: { ...stored, total: 101, at: START + 5 },
    givesWithNoDefault: { ...stored, total: 101, at: START + 9 },
  },
  {
    name: "a counter beside a random stamp",
    ...randomStamp,
    gives: { ...stored, total: 101, at: expect.any(String) },
  },
  {
    name: "a counter beside a random stamp, in a race",
    ...randomStamp,
    theirs: { ...stored, total: 101, at: 2 },
    gives: { ...stored, total: 102, at: expect.any(String) },
  },
];
