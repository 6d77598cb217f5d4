import { expect, test, vi } from "vitest";
import { pageWithBuilds, rivalsWith } from "../support/release.js";
import { describeBrowsers } from "./harness/index.js";

const libraries = ["zustand", "redux", "pinia", "jotai"];
const page = pageWithBuilds("released-adapters.ts", [...libraries, "schema", "indexeddb"]);
const head =
  "<script>__VUE_OPTIONS_API__ = __VUE_PROD_HYDRATION_MISMATCH_DETAILS__ = true; __VUE_PROD_DEVTOOLS__ = false</script>";

const races = [
  ...libraries.flatMap((library) => [
    [library, "localStorage"],
    [library, "IndexedDB"],
  ]),
  ["zustand", "their storage"],
  ["jotai", "their storage"],
];

describeBrowsers("the adapters of the releases and of today", (browser) => {
  /** All races in the same tabs, since opening those takes longer than a race. `seed` is what a release stores first. */
  async function raceFrom(seed, turns) {
    const names = rivalsWith("holdfast/zustand");
    const tabs = await (await browser.serve(page, { head, mode: "production" })).openTabs(names.length);
    const idsOf = (own) => Array.from({ length: turns }, (_, turn) => `${own}.${turn}`);

    const all = [...seed, ...tabs.flatMap((_, own) => idsOf(own))];
    const open = (index, race) => tabs[index].evaluate((...args) => become(...args), names[index], ...race);

    /** Waits until these tabs show one state, with exactly these rows. */
    function expectRows(shown, ids, [library, medium]) {
      const message = `${library} on ${medium}`;
      async function check() {
        const [first, ...others] = await Promise.all(shown.map((tab) => tab.evaluate(() => app.state())));
        expect(first.items.map(({ id }) => id).sort(), message).toEqual(ids.toSorted());
        // Pinia's count++ is merged as an edit, which keeps only one of two changes to a number.
        if (library !== "pinia") expect(first.count, message).toBe(ids.length);
        for (const state of others) expect(state, message).toEqual(first);
      }
      return vi.waitFor(check, 15_000);
    }

    for (const race of races) {
      await open(0, race);
      await tabs[0].evaluate((ids) => add(ids), seed);
      for (let index = 1; index < tabs.length; index++) await open(index, race);
      await expectRows(tabs, seed, race);
      await Promise.all(tabs.map((tab, own) => tab.evaluate((ids) => add(ids), idsOf(own))));
      await expectRows(tabs, all, race);
    }
    for (const tab of tabs) expect(await tab.problems()).toEqual([]);

    await tabs.at(-1).reload();
    for (const race of races) {
      await open(tabs.length - 1, race);
      await expectRows(tabs.slice(-1), all, race);
    }
  }

  test("race on what a release has stored, and lose nothing", () => raceFrom(["tea", "milk"], 30));

  // They must also agree on where new state goes, or find it where the other has put it.
  test("race from empty storage, and lose nothing", () => raceFrom([], 6));
});
