import { createTabs } from "holdfast/testing";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A tab that has been open for `uptime` and whose copy holds `text`, behind a fence whose record is `age` old. */
function behind(text, age, uptime = 600_000) {
  vi.advanceTimersByTime(uptime);
  const madeAt = age === undefined ? undefined : performance.now() - age;
  const [medium] = createTabs(1, { delivery: "manual" });
  if (text) medium.set("app:n", text);
  const committed = Date.now() - (age ?? 0);
  let attempt;
  const fence = (_, next) =>
    new Promise(() => {
      attempt = next;
    });
  const { store, stored } = setUp({ ...medium, fence, "~exposed": true });
  const key = store.key("n", { default: 0 });
  key.update((n) => n + 1);
  const look = async (after) => {
    await vi.advanceTimersByTimeAsync(after);
    return attempt(committed, madeAt) !== undefined;
  };
  look.now = () => attempt(committed, madeAt) !== undefined;
  return { medium, committed, look, stored, key };
}

test.each([
  ["an older entry", entry(5), 60_000, 2000],
  ["no entry, and an old record", null, 60_000, 100],
  ["no entry, and a fresh record", null, 0, 2000],
  ["no entry, and a fence that tells no times", null, undefined, 2000],
  ["a record from a clock that was set back", null, -60_000, 2000],
])("a tab with %s waits, but not for ever", async (_, text, age, patience) => {
  const { look } = behind(text, age);
  let waited = 0;
  for (await look(0); !(await look(10)); ) waited += 10;
  expect(waited + 10).toBe(patience);
});

test.each([
  ["no entry", null, 1, true],
  ["an older entry, which a reload may have inherited", entry(5), 1, false],
  ["an older entry, long since", entry(5), 60_000, true],
])("a record from before the page loaded, and %s", async (_, text, beforeLoad, passesAtOnce) => {
  expect(await behind(text, 50 + beforeLoad, 50).look(0)).toBe(passesAtOnce);
});

test("the wait ends though every clock stands still", async () => {
  const { look } = behind(entry(5), 0);
  await look(0);
  let looks = 0;
  while (!look.now() && looks < 100_000) looks++;
  expect(looks).toBeGreaterThan(1000);
  expect(looks).toBeLessThan(100_000);
});

test("one wait serves all keys", async () => {
  const [early, late] = createTabs(2, { delivery: "manual" });
  const names = ["a", "b", "c"];
  const addOneToEach = async ({ store }) => {
    for (const name of names) {
      store.key(name, { default: 0 }).update((n) => n + 1);
      await store.flush();
    }
    return performance.now();
  };
  await addOneToEach(setUp(early));
  for (const name of names) early.remove(`app:${name}`);
  late.deliver();
  await vi.advanceTimersByTimeAsync(60_000);
  const ended = addOneToEach(setUp(late));
  await vi.advanceTimersByTimeAsync(1000);
  expect((await ended) - 60_000).toBe(100);
});

test("an updater's removal is waited for, no longer than it takes, and leaves nothing behind", async () => {
  const tabs = createTabs(2, { delivery: "manual" });
  const [a, b] = tabs.map((tab) => setUp(tab).store.key("n", { default: undefined }));
  a.update(() => 4);
  await a.flush();
  tabs[1].deliver();
  a.update(() => undefined);
  await a.flush();
  b.update((n = 0) => n + 1);
  await b.flush();
  expect(b.get()).toBe(1);
  await vi.advanceTimersByTimeAsync(2000);
  for (const tab of tabs) tab.deliver();
  expect(tabs.map((tab) => tab.keys())).toEqual([["app:n"], ["app:n"]]);
});

test("time spent frozen does not count as waiting", async () => {
  const { medium, committed, look, stored } = behind(entry(5), 0);
  expect([await look(0), await look(5000)]).toEqual([false, false]);
  medium.set("app:n", entry(9, { revision: committed }));
  expect([await look(1), stored("n")]).toEqual([true, 10]);
});

test("a copy that has stepped back is waited for again", async () => {
  const { medium, committed, look, stored, key } = behind(entry(5), 0);
  const latest = entry(9, { revision: committed });
  medium.set("app:n", latest);
  expect(key.get()).toBe(10);
  medium.set("app:n", entry(5));
  expect(await look(1)).toBe(false);
  medium.set("app:n", latest);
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
