// Random programs under wrong clocks, long tasks, lost answers and old failures. See also model.test.ts.
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { createWorld } from "../../../test/support/world.js";

const ORDINARY = { append: 4, edit: 6, look: 8, deliver: 3, tick: 3, full: 1, hide: 1, longTask: 1 };
const CLOCKS = { clockJumps: 1, clockStands: 1 };

const program = (weights) => {
  const names = Object.entries(weights).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight }));
  const step = fc.record({ action: fc.oneof(...names), tab: fc.nat(2), amount: fc.nat(3) });
  return fc.array(step, { minLength: 10, maxLength: 60 });
};

function tidy() {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.useRealTimers();
}
afterEach(tidy);

const check = (kind, programs, property) =>
  fc.assert(
    fc.asyncProperty(...programs, (...drawn) => {
      tidy();
      vi.useFakeTimers({ now: 1_800_000_000_000 });
      return property(createWorld(kind), ...drawn);
    }),
    { seed: 11, numRuns: Number(process.env.RUNS ?? 120) },
  );

const sorted = (tags) => [...tags].sort((a, b) => a - b);
const ALL_SAVED = ["saved", "saved", "saved"];

test.each([
  ["fenced", { drain: 2 }],
  ["transactional", { drain: 2 }],
  // A removal that is complete takes all receipts with it, so these two are not mixed.
  ["transactional", { loseAnswer: 3 }],
])("on a %s medium with %j, each updater takes effect once", (kind, more) =>
  check(kind, [program({ ...ORDINARY, ...CLOCKS, ...more })], async (world, steps) => {
    for (const step of steps) await world.act(step);
    expect(await world.settle()).toEqual(ALL_SAVED);
    expect(sorted([...world.drainedTags(), ...world.storedTags()])).toEqual(world.added);
    // The database tells no tab of another's writes.
    if (kind === "fenced")
      for (const { key } of world.tabs) expect(world.tagsOf(key.get())).toEqual(world.storedTags());
  }),
);

test.each(["fenced", "transactional"])(
  "on a %s medium, an old failure erases nothing that came after it",
  (kind) =>
    check(kind, [program({ ...ORDINARY, ...CLOCKS, hide: 4 })], async (world, steps) => {
      const [loser, ...others] = world.tabs;
      loser.driver.fail({ times: 1 });
      loser.key.set([{ id: "old", tags: [] }]);
      await world.runFor(1);
      for (const step of steps) await world.act(step, /append|edit/.test(step.action) ? others : world.tabs);
      await world.settle(others);
      await world.act({ action: "hide", tab: 0 });
      await world.runFor(5);
      expect(sorted(world.storedTags())).toEqual(world.added);
      const isOldStored = world.storedText().includes('"old"');
      expect(loser.key.status().state).toBe(isOldStored ? "saved" : "unsaved");
    }),
);

test("whatever the clocks did, a page that loads after a wipe saves at its first look", () =>
  check("fenced", [program({ ...ORDINARY, ...CLOCKS })], async (world, steps) => {
    for (const step of steps) await world.act(step);
    await world.settle();
    world.tabs[0].base.remove("app:cart");
    await world.runFor(1);
    const page = world.openLater();
    await world.act({ action: "append", tab: 0 }, [page]);
    await world.act({ action: "look", tab: 0 }, [page]);
    expect([page.key.status().state, world.storedTags()]).toEqual(["saved", [world.added.at(-1)]]);
  }));

test("whatever the clocks did, a page that loaded before a wipe and saw nothing waits for a while only", () =>
  check("fenced", [program({ ...ORDINARY, ...CLOCKS })], async (world, steps) => {
    for (const step of steps) await world.act(step);
    await world.settle();
    world.tabs[0].base.remove("app:cart");
    await world.runFor(1);
    await world.act({ action: "append", tab: 0 }, [world.openLater(0)]);
    await world.runFor(105);
    expect(world.storedTags()).toEqual([world.added.at(-1)]);
  }));

test("whatever the clocks did, what was cleared does not come back with a page from the back/forward cache", () =>
  check("fenced", [program({ ...ORDINARY, ...CLOCKS }), fc.boolean()], async (world, steps, byHand) => {
    for (const step of steps) await world.act(step);
    await world.settle();
    // A cached page hears nothing.
    for (const { fire, driver } of world.tabs) {
      fire("pagehide");
      driver.fail({ on: "read" });
    }
    if (byHand) world.tabs[0].base.remove("app:cart");
    await world.runFor(1);
    const page = world.openLater();
    if (!byHand) await page.store.clear();
    await world.act({ action: "append", tab: 0 }, [page]);
    page.fire("pagehide");
    await world.runFor(1);
    for (const { fire, driver } of world.tabs) {
      driver.heal();
      fire("pageshow");
    }
    await world.runFor(5);
    expect(world.storedTags()).toEqual([world.added.at(-1)]);
  }));
