import { parse } from "devalue";
import { expect, test } from "vitest";
import { directions, handovers } from "../support/handovers.js";
import "../support/release.js";
import { describeBrowsers } from "./harness/index.js";

const shared = ["localStorage", "IndexedDB", "cookies"];

describeBrowsers("the first release and today's source", (browser) => {
  test("open what the other stored, on every medium", async () => {
    const tab = await (await browser.serve("first-release.ts")).open();
    const inBoth = await tab.evaluate(() =>
      Object.keys(releases.released).filter((name) => releases.released[name] === releases.today[name]),
    );
    expect(inBoth).toEqual([]);

    for (const medium of [...shared, "sessionStorage"]) {
      for (const [from, to] of directions) {
        // Earlier stores would go on reading at every change.
        await tab.reload();
        for (const title of Object.keys(handovers)) {
          const where = `on ${medium}, from ${from} to ${to}: ${title}`;
          const comparisons = await tab
            .evaluate((...args) => handOver(...args), title, medium, from, to)
            .then(parse, (cause) => Promise.reject(new Error(where, { cause })));
          expect(comparisons, where).not.toEqual([]);
          for (const [label, actual, expected] of comparisons) {
            expect.soft(actual, `${where}: ${label}`).toStrictEqual(expected);
          }
        }
      }
    }
  });

  async function raceOn(media) {
    const tabs = await (await browser.serve("first-release.ts")).openTabs(4);
    const names = ["released", "today", "released", "today"];

    async function expectEverywhere(medium, size, total) {
      const message = `${size} keys on ${medium}`;
      const totals = Array(size).fill(total);
      for (const tab of tabs) {
        await expect
          .poll(() => tab.evaluate(() => counters.map((key) => key.get())), { message })
          .toEqual(totals);
        await expect.poll(() => tab.evaluate(() => stored()), { message }).toEqual(totals);
      }
    }

    // One key 250 times, then 20 keys in each task. A different release clears after each.
    const races = media.flatMap((medium) => [
      [medium, 1, 250, tabs[0]],
      // Each change of a cookie makes the first release read all 20 again, which is slow.
      [medium, 20, medium === "cookies" ? 3 : 15, tabs[1]],
    ]);
    for (const [medium, size, times, clearer] of races) {
      for (const [index, tab] of tabs.entries()) {
        await tab.evaluate((...args) => become(...args), names[index], medium, size);
      }
      await Promise.all(tabs.map((tab) => tab.evaluate((times) => race(times), times)));
      await expectEverywhere(medium, size, 4 * times);

      for (const tab of tabs) await tab.evaluate(() => held.set(1));
      await clearer.evaluate(() => store.clear());
      await expectEverywhere(medium, size, 0);
      for (const tab of tabs) {
        await expect.poll(() => tab.evaluate(() => held.get())).toBe(0);
        await tab.evaluate(() => held.flush());
        expect(await tab.evaluate(() => store.names())).toEqual([]);
      }
    }
    for (const tab of tabs) expect(await tab.problems()).toEqual([]);
  }

  const title = "race in two tabs each, lose no update, and hear each other's clear";
  if (browser.engine === "webkit") {
    test(title, () => raceOn(["localStorage", "IndexedDB"]));
    // Under load, WebKit's copy of a cookie can step back. The first release then builds on it and loses an
    // update, even among its own tabs. Releases that disagree about the fence would fail every try.
    test(`${title}, on cookies`, { retry: 3 }, () => raceOn(["cookies"]));
  } else test(title, () => raceOn(shared));
});
