// Seeded programs in three tabs, beside a plain model.
import { setMaxListeners } from "node:events";
import "fake-indexeddb/auto";
import fc from "fast-check";
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";
import { createTabs, withFaults } from "holdfast/testing";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { nextTask } from "../../../test/support/store.js";

setMaxListeners(0);
beforeAll(() => vi.stubGlobal("window", new EventTarget()));
afterAll(() => vi.unstubAllGlobals());

const media = {
  localStorage: () => createTabs(4),
  IndexedDB: (name = `${Math.random()}`) => [0, 1, 2, 3].map(() => indexedDbDriver({ name })),
};

const ACCOUNTS = [0, 1, 2, 3];
const step = fc.record({
  tab: fc.nat(2),
  kind: fc.constantFrom("move", "move", "add", "drop", "fail", "look"),
  from: fc.constantFrom(...ACCOUNTS),
  to: fc.constantFrom(...ACCOUNTS),
  pause: fc.oneof(fc.nat(6), fc.constant("task")),
});

test.each(Object.keys(media))(
  "on %s, every tab ends with what all have done, in one order",
  async (medium) => {
    const property = fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), async (steps) => {
      const drivers = media[medium]().map(withFaults);
      const [witness, ...tabs] = drivers.map((driver) =>
        collection(createStore("app", { driver, onError() {} }), "rows"),
      );
      const model = new Map(ACCOUNTS.map((id) => [id, 0]));
      witness.put(ACCOUNTS.map((id) => ({ id, n: 0 })));
      await witness.flush();
      const snapshots = [];
      const added = tabs.map(() => []);

      for (const [index, { tab, kind, from, to, pause }] of steps.entries()) {
        const rows = tabs[tab];
        const add = (id, amount) => {
          rows.update(id, (row) => ({ ...row, n: row.n + amount }));
          model.set(id, model.get(id) + amount);
        };
        if (kind === "move") {
          add(from, -index);
          add(to, index);
        } else if (kind === "add") {
          rows.put({ id: `new${index}`, n: 0 });
          added[tab].push(`new${index}`);
          model.set(`new${index}`, 0);
        } else if (kind === "drop" && added[tab].length) {
          const id = added[tab].pop();
          rows.remove(id);
          model.delete(id);
        } else if (kind === "fail") drivers[tab + 1].fail({ times: 1 });
        else rows.get();
        snapshots.push(drivers[0].entries?.("app#rows-rows:") ?? []);
        if (pause === "task") await nextTask();
        else for (let turn = 0; turn < pause; turn++) await null;
      }

      for (const driver of drivers) driver.heal();
      await Promise.all(tabs.map(({ flush }) => flush().catch(flush)));
      const fresh = () => new Map(witness.get().map(({ id, n }) => [id, n]));
      await expect.poll(fresh, { interval: 2 }).toEqual(model);
      for (const rows of tabs) {
        await expect
          .poll(() => [rows.get(), rows.status()], { interval: 2 })
          .toEqual([witness.get(), { state: "saved" }]);
      }
      // Each task's writes add up to nothing, and IndexedDB never holds a part of them.
      for (const entries of await Promise.all(snapshots))
        expect(entries.reduce((sum, [, text]) => sum + JSON.parse(text).value.n, 0)).toBe(0);
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 40), endOnFailure: true });
  },
);
