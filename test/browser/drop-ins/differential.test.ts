// Random programs run on each original and on ours. SEED=n tries other programs.
import { expect, test } from "vitest";
import { describeBrowsers } from "../harness/index.js";
import { cookieFallbackFaults, fantaptikFaults, jsStorageFaults, persistmeFaults } from "./faults.js";
import * as programs from "./programs.js";
import { serveBoth } from "./site.js";

const NO_WEB_STORAGE = `window.name = "tab";
  for (const area of ["localStorage", "sessionStorage"]) Object.defineProperty(window, area, { value: undefined });`;

describeBrowsers(
  "a drop-in and its original",
  (browser) => {
    /** Checks that known faults explain every difference, and gives those that were met. */
    async function faultsMet(subject, list, faults, first = "") {
      const tab = await (await serveBoth(browser, first)).open();
      const differences = await tab.evaluate((subject, list) => window.compare(subject, list), subject, list);
      const explain = (difference) => Object.keys(faults).find((name) => faults[name](difference));
      expect(differences.filter((difference) => !explain(difference)).slice(0, 3)).toEqual([]);
      return new Set(differences.map(explain));
    }

    test("agree on everything: web-browser-storage's LocalStorage", async () => {
      expect(await faultsMet("webBrowserStorage", programs.webBrowserStoragePrograms, {})).toEqual(new Set());
    });

    test("agree on everything: web-browser-storage's CachedStorage and MemoryStorage", async () => {
      const tab = await (await serveBoth(browser)).open();
      for (const program of programs.cachePrograms) {
        const [original, ours] = await tab.evaluate((program) => window.traceCaches(program), program);
        expect(ours).toEqual(original);
      }
    });

    test.each([
      ["fantaptik", programs.fantaptikPrograms, fantaptikFaults],
      ["persistme", programs.persistmePrograms, persistmeFaults],
      ["Storages", programs.jsStoragePrograms(["localStorage", "sessionStorage"], 20), jsStorageFaults],
    ])("differ by the known faults alone: %s", async (subject, list, faults) => {
      expect(await faultsMet(subject, list, faults)).toEqual(new Set(Object.keys(faults)));
    });

    test("differ by the known faults alone: Storages on cookies", async () => {
      const list = programs.jsStoragePrograms(["cookieStorage"], 6);
      expect(await faultsMet("Storages", list, jsStorageFaults)).toContain("a missing level throws");
    });

    test("differ by the known faults alone: Storages without Web Storage", async () => {
      // The original's namespaces lack these two stores here.
      const list = programs.jsStoragePrograms(["localStorage", "sessionStorage"], 3, [null]);
      const met = await faultsMet("Storages", list, cookieFallbackFaults, NO_WEB_STORAGE);
      expect(met).toContain("a missing level throws");
    });

    test("hear the same from another tab, but for the known faults", async () => {
      const [writer, listener] = await (await serveBoth(browser)).openTabs(2);
      await listener.evaluate(() => window.listen());
      const calls = [...programs.rawWrites, ["setItem", "ab", "2"], ["clear"], ["setItem", "last", "1"]];
      await writer.evaluate(
        (calls) => calls.map(([method, ...args]) => localStorage[method](...args)),
        calls,
      );
      await listener.waitFor(() => window.heard.every(({ global }) => global.at(-1)?.key === "last"));

      const [original, ours] = await listener.evaluate(() => window.heard);
      const removalIsNoModification = (event) => ({ ...event, modified: event.modified && !event.deleted });
      expect(ours.changes).toEqual(original.changes);
      expect(ours.global).toEqual(original.global.map(removalIsNoModification));
      expect(ours.prefixed).toEqual(original.prefixed.map(removalIsNoModification));
      expect(ours.item.filter(({ cleared }) => !cleared)).toEqual(original.item.map(removalIsNoModification));
      expect(ours.item.at(-1).cleared).toBe(true);
    });
  },
  ["chromium"],
);
