import { createTabs } from "holdfast/testing";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A tab whose copy holds `text`, behind a fence whose record is `age` old. The test takes each look. */
function behind(text, age) {
  const [medium] = createTabs(1, { delivery: "manual" });
  if (text) medium.set("app:n", text);
  const committed = Date.now() - age;
  let attempt;
  const fence = (_, next) =>
    new Promise(() => {
      attempt = next;
    });
  const { store, stored } = setUp({ ...medium, fence });
  store.key("n", { default: 0 }).update((n) => n + 1);
  const look = async (after) => {
    await vi.advanceTimersByTimeAsync(after);
    return attempt(committed) !== undefined;
  };
  return { medium, committed, look, stored };
}

test.each([
  ["an older entry", entry(5), 60_000, 2000],
  ["no entry, and an old record", null, 60_000, 100],
  ["no entry, and a fresh record", null, 0, 2000],
  ["a record from a clock that was set back", null, -60_000, 2000],
])("a tab with %s waits, but not for ever", async (_, text, age, patience) => {
  const { look } = behind(text, age);
  let waited = 0;
  for (await look(0); !(await look(10)); ) waited += 10;
  expect(waited + 10).toBe(patience);
});

test("time spent frozen does not count as waiting", async () => {
  const { medium, committed, look, stored } = behind(entry(5), 0);
  expect([await look(0), await look(5000)]).toEqual([false, false]);
  medium.set("app:n", entry(9, { revision: committed }));
  expect([await look(1), stored("n")]).toEqual([true, 10]);
});

test("a copy that is still catching up is waited for", async () => {
  const { medium, look } = behind(entry(5), 0);
  for (let step = 2; step < 500; step++) {
    medium.set("app:n", entry(step, { revision: step }));
    expect(await look(10)).toBe(false);
  }
});

test.each([
  ["lacks a committed update, however late it is noticed", 5, 60_000, "committed"],
  ["lacks an entry that was made just now", 1, 0, "committed"],
  ["found no entry, long after ours was written", 1, 60_000, "closing"],
  ["built on ours", undefined, 0, "closing"],
])("a closing page's write that %s", async (_, revision, later, winner) => {
  const [mine, theirs] = createTabs(2, { delivery: "manual" });
  const { store, stored } = setUp(mine);
  const key = store.key("n", { default: "" });
  key.update(() => "committed");
  await key.flush();
  const own = JSON.parse(mine.get("app:n")).revision;
  await vi.advanceTimersByTimeAsync(later);
  theirs.set("app:n", entry("closing", { closing: true, revision: revision ?? own }));
  mine.deliver();
  await vi.advanceTimersByTimeAsync(0);
  expect([key.get(), stored("n")]).toEqual([winner, winner]);
});
