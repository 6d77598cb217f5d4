// A field's writes, held while another tab changes the value.
import { memoryDriver } from "holdfast";
import { field } from "holdfast/objects";
import { s } from "holdfast/schema";
import { withLatency } from "holdfast/testing";
import { expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

const rows = (...ids) => ids.map((id) => ({ id, done: false }));
const plain = (count) => Array.from({ length: count }, () => ({ done: false }));

/** What is stored, and how flush() ends, when `write` is made on `before` and replayed on `theirs`. */
async function replayed(before, write, theirs) {
  const { store, base, stored } = setUp();
  base.set("app:k", entry(before));
  const key = store.key("k", { default: [], delay: 1000 });
  write(key);
  base.set("app:k", entry(theirs, { revision: 2 }));
  const outcome = await key.flush().catch(({ code }) => code);
  expect(key.get()).toEqual(stored("k"));
  return [stored("k"), outcome];
}

const finishThird = (key) => field(key, [2, "done"]).set(true);

test.each([
  ["an emptied list", plain(3), finishThird, []],
  ["a list that has lost that row", rows(1, 2, 3), finishThird, rows(1, 2, 4)],
  ["a list that has become too short to append there", plain(2), (key) => field(key, [2]).set({}), plain(1)],
  [
    "an updater's row that has gone",
    plain(3),
    (key) => field(key, [2, "done"]).update((done) => !done),
    plain(2),
  ],
  ["a record that has gone", { a: { done: false, title: "" } }, (key) => field(key, "a.done").set(true), {}],
  ["a list that has gone", { list: [1] }, (key) => field(key, "list.0").set(2), { list: null }],
])("a write into %s is dropped and reported", async (_, before, write, theirs) => {
  expect(await replayed(before, write, theirs)).toEqual([theirs, "UPDATER_FAILED"]);
});

test("a write follows a row that has moved", async () => {
  const done = { id: 3, done: true };
  expect(await replayed(rows(1, 2, 3), finishThird, rows(3, 4, 5))).toEqual([
    [done, ...rows(4, 5)],
    undefined,
  ]);
});

test("a write stays with a row whose updater would give it another id", async () => {
  let id = 100;
  const addAndType = (key) => {
    key.update((list) => [...list, ...rows(++id)]);
    for (const text of ["a", "ab"]) field(key, [1, "text"]).set(text);
  };
  const [list, outcome] = await replayed(rows(1), addAndType, rows(1, 2));
  expect([list, outcome]).toEqual([[...rows(1, 2), { id: 101, done: false, text: "ab" }], undefined]);
});

test("taking out a row that has gone takes out no other", async () => {
  const takeOut = (key) => field(key, [0]).set(undefined);
  expect(await replayed(rows(1, 2), takeOut, rows(2))).toEqual([rows(2), undefined]);
});

test.each([0, 3])("a write made while loading, on a default of %i rows, leaves no gap", async (count) => {
  const base = memoryDriver();
  base.set("app:k", entry([]));
  const key = setUp(withLatency(base, 1)).store.key("k", { default: plain(count) });
  finishThird(key);
  await expect(key.flush()).rejects.toMatchObject({ code: "UPDATER_FAILED" });
  expect(key.get()).toEqual([]);
});

test("sets that replace each other give what all of them would", async () => {
  const write = (key) => {
    for (const text of ["a", "ab", "abc"]) {
      for (const path of ["added.x", "added.y", "old.x"]) field(key, path).set(text);
      field(key, "log").update((log) => [...log, text]);
      field(key, "old").set({ x: "", y: text });
    }
  };
  const [value] = await replayed({ old: { x: "" }, log: [] }, write, { old: { x: "" }, log: ["theirs"] });
  expect(value).toEqual({
    old: { x: "", y: "abc" },
    log: ["theirs", "a", "ab", "abc"],
    added: { x: "abc", y: "abc" },
  });
});

test("while a schema refuses one field, 3,000 sets of two others leave three writes to replay", async () => {
  const { store, base, stored } = setUp();
  const schema = s.object({ age: s.number(), name: s.string(), bio: s.string(), theme: s.string() });
  const fallback = { age: 0, name: "", bio: "", theme: "light" };
  const key = store.key("k", { default: fallback, schema });
  let runs = 0;
  const counting = {
    ...key,
    update: (updater) => key.update(Object.assign((value) => ++runs && updater(value), updater)),
  };
  field(counting, "age").set("old");
  for (let length = 1; length <= 3000; length++) {
    field(counting, length % 2 ? "name" : "bio").set("x".repeat(length));
    if (length % 100 === 0)
      await vi.waitFor(() => expect(key.status().state).toBe("unsaved"), { interval: 1 });
  }
  runs = 0;
  base.set("app:k", entry({ ...fallback, theme: "dark" }));
  expect(runs).toBe(3);
  field(key, "age").set(40);
  await key.flush();
  expect(stored("k")).toEqual({ age: 40, name: "x".repeat(2999), bio: "x".repeat(3000), theme: "dark" });
});
