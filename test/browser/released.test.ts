import { parse } from "devalue";
import { expect, test } from "vitest";
import { directionsOf, pageWithBuilds, releases, rivalsWith } from "../support/release.js";
import { describeBrowsers } from "./harness/index.js";

const page = pageWithBuilds("released.ts", [
  "codecs",
  "compress",
  "schema",
  "devtools",
  "cookie",
  "indexeddb",
  "collection",
]);
const shared = ["localStorage", "IndexedDB", "cookies"];

describeBrowsers("the releases and today's source", (browser) => {
  test.each(releases)("$name and today open what the other stored, on every medium", async (release) => {
    const tab = await (await browser.serve(page)).open();
    const inBoth = await tab.evaluate(
      (name) => Object.keys(builds[name]).filter((key) => builds[name][key] === builds.today[key]),
      release.name,
    );
    expect(inBoth).toEqual([]);

    for (const medium of [...shared, "sessionStorage"]) {
      for (const [from, to] of directionsOf(release)) {
        // Earlier stores would go on reading at every change.
        await tab.reload();
        for (const title of await tab.evaluate((...args) => titlesOf(...args), from, to)) {
          // Cookies have no room for lists.
          if (medium === "cookies" && /\brow/.test(title)) continue;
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
    const names = rivalsWith("holdfast");
    const tabs = await (await browser.serve(page)).openTabs(names.length);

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

    // One key, then 20 keys in each task. Each release clears once, and so does today.
    const races = media.flatMap((medium) => [
      ...releases.map((_, index) => [medium, 1, index ? 10 : 250, tabs[index]]),
      // Each change of a cookie makes the first release read all 20 again, which is slow.
      [medium, 20, medium === "cookies" ? 3 : 15, tabs.at(-1)],
    ]);
    for (const [id, [medium, size, times, clearer]] of races.entries()) {
      for (const [index, tab] of tabs.entries()) {
        await tab.evaluate((...args) => become(...args), names[index], medium, size, id);
      }
      await Promise.all(tabs.map((tab) => tab.evaluate((times) => race(times), times)));
      await expectEverywhere(medium, size, tabs.length * times);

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

  const title = "race in tabs of each, lose no update, and hear each other's clear";
  if (browser.engine === "webkit") {
    test(title, () => raceOn(["localStorage", "IndexedDB"]));
    // Under load, WebKit's copy of a cookie can step back. The first release then builds on it and loses an
    // update, even among its own tabs. Releases that disagree about the fence would fail every try.
    test(`${title}, on cookies`, { retry: 3 }, () => raceOn(["cookies"]));
  } else test(title, () => raceOn(shared));

  test("race on rows, end with one list, and hear each other's clear", async () => {
    const names = rivalsWith("holdfast/collection");
    const tabs = await (await browser.serve(page)).openTabs(names.length);
    const turns = 40;
    const rows = () => notes.get().map(({ id, n }) => `${id} ${n}`);
    const kept = (own) => Array.from({ length: turns / 2 }, (_, index) => `${own}.${2 * index + 1} 0`);
    const expected = [
      `shared ${tabs.length * turns}`,
      ...tabs.flatMap((_, own) => [`${own} ${turns}`, ...kept(own)]),
    ].sort();

    for (const medium of ["localStorage", "IndexedDB"]) {
      const open = (index) => tabs[index].evaluate((...args) => openRows(...args), names[index], medium);
      await open(0);
      await tabs[0].evaluate(() => [notes.put({ id: "shared", n: 0 }), notes.flush()][1]);
      for (let index = 1; index < tabs.length; index++) await open(index);
      for (const tab of tabs) await tab.waitFor(() => notes.get().length === 1);
      await Promise.all(tabs.map((tab, own) => tab.evaluate((...args) => raceRows(...args), own, turns)));

      const message = `on ${medium}`;
      for (const tab of tabs) {
        await expect.poll(async () => (await tab.evaluate(rows)).sort(), { message }).toEqual(expected);
      }
      // What is stored, in the order that every tab must show.
      await tabs.at(-1).reload();
      await open(tabs.length - 1);
      const stored = await tabs.at(-1).evaluate(rows);
      expect(stored.toSorted(), message).toEqual(expected);
      for (const tab of tabs) await expect.poll(() => tab.evaluate(rows), { message }).toEqual(stored);

      for (const clearer of tabs) {
        await clearer.evaluate(() => [notes.put({ id: "last", n: 0 }), notes.flush()][1]);
        for (const tab of tabs) await expect.poll(() => tab.evaluate(rows), { message }).toContain("last 0");
        await clearer.evaluate(() => notes.clear());
        for (const tab of tabs) await expect.poll(() => tab.evaluate(rows), { message }).toEqual([]);
      }
    }
    for (const tab of tabs) expect(await tab.problems()).toEqual([]);
  });
});
