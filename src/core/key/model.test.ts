// Random programs over several simulated tabs, whose copies of storage lag and whose writes fail.
import fc from "fast-check";
import { createTabs } from "holdfast/testing";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { setUp } from "../../../test/support/store.js";

const TABS = 3;
const NEWER = '{"holdfast":2,"value":"from a later release"}';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const step = (weights) =>
  fc.record({
    action: fc.oneof(
      ...Object.entries(weights).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight })),
    ),
    tab: fc.nat(TABS - 1),
    amount: fc.nat(3),
  });
const program = (weights) => fc.array(step(weights), { minLength: 10, maxLength: 60 });
const LAG_AND_FAULTS = { update: 8, tick: 5, deliver: 4, full: 1, blind: 1, heal: 2, throwing: 1 };

function world() {
  const drivers = createTabs(TABS, { delivery: "manual" });
  const tabs = drivers.map((medium) => {
    const tab = setUp(medium);
    return { ...tab, key: tab.store.key("list", { default: [] }), added: [] };
  });
  const deliverAll = () => {
    for (const driver of drivers) driver.deliver();
  };
  let serial = 0;

  async function settle() {
    for (const { driver } of tabs) driver.heal();
    deliverAll();
    const flushed = Promise.allSettled(tabs.map(({ key }) => key.flush()));
    await vi.advanceTimersByTimeAsync(5000);
    await flushed;
    const written = tabs.map(({ writes }) => writes.length);
    deliverAll();
    await vi.advanceTimersByTimeAsync(5000);
    expect(
      tabs.map(({ writes }) => writes.length),
      "receiving a change writes nothing",
    ).toEqual(written);
  }

  async function act({ action, tab: index, amount }) {
    const { key, driver, base, added } = tabs[index];
    const item = ++serial;
    const actions = {
      update() {
        key.update((list) => [...list, item]);
        added.push(item);
        expect(key.get().at(-1)).toBe(item);
      },
      throwing: () => key.update((list) => list.missing.part),
      set: () => key.set([item]),
      unserializable: () => key.set([new Date()]),
      remove: key.remove,
      tick: () => vi.advanceTimersByTimeAsync(amount),
      deliver: () => base.deliver(amount),
      full: () => driver.fail({ times: amount }),
      blind: () => driver.fail({ on: "read", times: amount }),
      heal: driver.heal,
    };
    const done = actions[action]();
    if (action === "tick") await done;
    for (const each of tabs) {
      const { state, error } = each.key.status();
      if (state === "unsaved")
        expect(
          each.errors.map(({ code }) => code),
          "a failed save is told",
        ).toContain(error.code);
    }
  }

  /** A tab whose last read failed catches up at its next one. */
  const readAgain = () => {
    for (const { key } of tabs) key.flush().catch(() => {});
  };
  return { tabs, act, settle, readAgain, deliverAll };
}

const check = (arbitraries, property) =>
  fc.assert(fc.asyncProperty(...arbitraries, property), { seed: 20, numRuns: 250 });

test("no update is lost, doubled or put out of its tab's order, whatever came before", () =>
  check(
    [program({ ...LAG_AND_FAULTS, set: 2, remove: 2 }), program(LAG_AND_FAULTS)],
    async (before, race) => {
      const { tabs, act, settle, readAgain } = world();
      for (const each of before) await act(each);
      await settle();
      const start = tabs[0].stored("list") ?? [];
      for (const tab of tabs) tab.added.length = 0;

      for (const each of race) {
        await act(each);
        for (const { key, added } of tabs) {
          const own = key.get().filter((item) => added.includes(item));
          expect(own, "a tab's own updates stay on its screen").toEqual(added);
        }
      }
      await settle();
      readAgain();
      const list = tabs[0].stored("list") ?? [];
      expect(list.slice(0, start.length)).toEqual(start);
      expect(list.length).toBe(start.length + tabs.flatMap(({ added }) => added).length);
      for (const { key, added, stored } of tabs) {
        expect(list.filter((item) => added.includes(item))).toEqual(added);
        expect([key.get(), stored("list") ?? []]).toEqual([list, list]);
      }
    },
  ));

test("with sets and removes too, tabs agree in the end, and what is not saved says so", () =>
  check([program({ ...LAG_AND_FAULTS, set: 3, remove: 2, unserializable: 1 })], async (steps) => {
    const { tabs, act, settle, readAgain } = world();
    for (const each of steps) await act(each);
    await settle();
    readAgain();
    const list = tabs[0].stored("list") ?? [];
    expect(list.every(Number.isInteger) && new Set(list).size === list.length).toBe(true);
    for (const { key, stored } of tabs) {
      expect(stored("list") ?? []).toEqual(list);
      if (key.get()[0] instanceof Date) expect(key.status().error.code).toBe("UNSERIALIZABLE");
      else expect([key.get(), key.status().state]).toEqual([list, stored("list") ? "saved" : "empty"]);
    }
  }));

test("what could not be read is never destroyed", () =>
  check([fc.constantFrom("{corrupt", NEWER), program({ ...LAG_AND_FAULTS, set: 3 })], async (text, steps) => {
    const { tabs, act, settle, deliverAll } = world();
    tabs[0].base.set("app:list", text);
    deliverAll();
    const expectKept = () => {
      for (const { base } of tabs) {
        const places = text === NEWER ? ["app:list"] : base.keys();
        expect(places.map((key) => base.get(key))).toContain(text);
      }
    };
    for (const each of steps) {
      await act(each);
      expectKept();
    }
    await settle();
    expectKept();
  }));
