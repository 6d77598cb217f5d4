// The rules of a key, with no driver, timer or page.
import { expect, test } from "vitest";
import { updatesOf } from "./queue.js";
import { initialState, isSettled, statusOf, wouldOverwrite } from "./state.js";
import * as transitions from "./transitions.js";

/** The record after each `[transition, ...details]`. It is frozen, so a transition that changed it would throw. */
function after(...events) {
  const table = { ...transitions };
  const state = initialState();
  for (const [name, ...details] of events)
    Object.assign(state, table[name](Object.freeze({ ...state }), ...details));
  return state;
}

const base = (text, revision = 1) => ({ text, value: text, revision });
const error = { code: "QUOTA" };
const loaded = ["received", base("first")];
const set = ["replaced", false, {}];
const update = (id, place?) => ["updated", { id, updater: String, part: place && { place } }, {}];
const send = (through) => ["sending", { base: base("sent", 2), through }];
const land = (through) => ["landed", { base: base("sent", 2), through }];
const theirs = ["received", base("theirs", 5)];
const ids = (state) => updatesOf(state.queue).map(({ id }) => id);

test.each([
  ["loading", []],
  ["unreadable", [["failed", error]]],
  ["empty", [["received", { text: null }]]],
  ["saved", [loaded]],
  ["saving", [loaded, set]],
  ["saving", [loaded, set, send(1), update(2), land(1)]],
  ["saved", [loaded, set, send(1), land(1)]],
  ["unsaved", [loaded, set, ["failed", error]]],
  ["unsaved", [loaded, set, send(1), ["overdue", error]]],
  ["saving", [loaded, set, ["failed", error], set]],
  ["saved", [loaded, set, ["failed", error], ["discarded"]]],
  ["newer", [["received", { text: "later", error: { code: "NEWER" } }], set]],
])("%#: the status is %s", (state, events) => {
  expect(statusOf(after(...events)).state).toBe(state);
});

test("a write settles the operations that were in it, and no later one", () => {
  const state = after(loaded, update(1), update(2), send(2), update(3), land(2));
  expect([ids(state), isSettled(state, 2), isSettled(state, 3)]).toEqual([[3], true, false]);
});

test("a write is not settled until the fence has recorded it", () => {
  const events = [loaded, update(1), ["reachedFence"], ["admitted"], send(1), land(1)];
  expect([isSettled(after(...events), 1), isSettled(after(...events, ["leftFence"]), 1)]).toEqual([
    false,
    true,
  ]);
});

test.each([
  ["a set, when nothing has changed", [set, ["failed", error]], false],
  ["a set, after another tab's commit", [set, ["failed", error], theirs], true],
  ["a set that failed once more", [set, ["failed", error], theirs, ["failed", error]], true],
  ["a set that is flushed", [set, ["failed", error], theirs, ["flushed"]], false],
  ["a set that is written to", [set, ["failed", error], theirs, update(2)], false],
  ["an updater", [update(1), ["failed", error], theirs], false],
])("whether a retry would overwrite: %s", (_, events, expected) => {
  expect(wouldOverwrite(after(loaded, ...events))).toBe(expected);
});

test("a write of a place replaces the earlier ones within it, back to an updater that may have read them", () => {
  expect(ids(after(update(1, "a"), update(2, "b"), update(3, "a/x"), update(4, "a")))).toEqual([2, 4]);
  expect(ids(after(update(1, "a"), update(2), update(3, "a"), update(4, "a")))).toEqual([1, 2, 4]);
});

test("the driver's echo of a write asks for no read, but any further news does", () => {
  const echoed = [loaded, set, ["began"], send(1), ["heard"]];
  expect([after(...echoed).stale, after(...echoed, ["heard"]).stale]).toEqual([false, true]);
});
