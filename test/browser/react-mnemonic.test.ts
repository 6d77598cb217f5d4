import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

const shows = (tab, text) =>
  expect.poll(() => tab.evaluate(() => document.querySelector("output")?.textContent)).toBe(text);
const storedIn = (tab) => tab.evaluate(() => localStorage.getItem("app.k"));
const start = (tab, options = {}) => tab.evaluate((options) => window.start(options), options);
const set = (tab, value) => tab.evaluate((value) => window.hook.set(value), value);

async function openTabs(browser, count, options, react = 19) {
  const site = await browser.serve("react-mnemonic.tsx", { react });
  const tabs = await site.openTabs(count);
  for (const tab of tabs) await start(tab, options);
  return tabs;
}

describeBrowsers("the react-mnemonic drop-in", (browser) => {
  test("four busy tabs come to rest, and none echoes a write", async () => {
    const tabs = await openTabs(browser, 4);
    // All values have one length: Firefox throws false quota errors when racing tabs resize an entry.
    await set(tabs[0], 9999);
    for (const tab of tabs) await shows(tab, "9999");
    await tabs[0].evaluate(() => window.writes--);
    await Promise.all(
      tabs.map((tab, index) => tab.evaluate((first) => window.setMany(first, 100), (index + 1) * 1000 + 1)),
    );
    // A tab's events arrive in order, so a tab that has heard the others' marks has heard all their writes.
    for (const [index, tab] of tabs.entries())
      await tab.evaluate((key) => localStorage.setItem(key, "1"), `mark${index}`);
    for (const tab of tabs) await tab.waitFor(() => window.heard?.length === 3);

    const last = JSON.parse(await storedIn(tabs[0])).payload;
    expect(["1100", "2100", "3100", "4100"]).toContain(last);
    for (const tab of tabs) {
      await shows(tab, last);
      expect(await tab.evaluate(() => window.writes)).toBe(100);
      expect(await tab.problems()).toEqual([]);
    }
  });

  test("a full storage keeps the last good value, and says so", async () => {
    const [tab] = await openTabs(browser, 1);
    await set(tab, 1);
    await tab.evaluate(() => window.hook.set("x".repeat(6_000_000)));
    await shows(tab, "x".repeat(20));
    expect(await tab.evaluate(() => [window.hook.status.state, window.errors])).toEqual([
      "unsaved",
      ["QUOTA"],
    ]);
    expect(await storedIn(tab)).toBe('{"version":0,"payload":"1"}');
    expect(await tab.problems()).toEqual([expect.stringContaining("Storage quota exceeded")]);
  });
});

describeBrowsers(
  "the react-mnemonic drop-in, across releases",
  (browser) => {
    test("the original, by contrast, writes back what it hears", async () => {
      const [a, b] = await openTabs(browser, 2, { from: "original" });
      await set(a, 1);
      await expect.poll(() => b.evaluate(() => window.writes)).toBeGreaterThan(0);
    });

    test("an updater builds on a write that its tab did not follow", async () => {
      const [a, b] = await openTabs(browser, 2, { listenCrossTab: false });
      await set(a, 10);
      await expect.poll(() => storedIn(b)).toContain("10");
      await shows(b, "0");
      await b.evaluate(() => window.hook.set((n) => n + 1));
      await shows(b, "11");
    });

    test("a tab of an older release leaves a newer one's data alone", async () => {
      const [old, next] = await openTabs(browser, 2, { version: 1 });
      await set(old, 1);
      await shows(next, "1");
      await start(next, { version: 2 });
      await old.waitFor(() => window.hook.status.state === "newer");
      await set(old, 5);
      await shows(old, "5");
      expect(await storedIn(old)).toBe('{"version":2,"payload":100}');
    });

    test.each([18, 19])(
      "React %i hydrates, migrates, and shares its data with the original",
      async (react) => {
        const [a, b] = await openTabs(
          browser,
          2,
          { from: "original", version: 1, listenCrossTab: false },
          react,
        );
        await set(a, 2);
        await start(a, { version: 2, hydrate: true, devtools: true, ssr: { serverValue: -1 } });
        await shows(a, "200");
        expect(
          await a.evaluate(() => [
            window.react,
            window.html,
            window.__REACT_MNEMONIC_DEVTOOLS__.resolve("app").get("k"),
          ]),
        ).toEqual([String(react), "<output>-1</output>", 200]);
        await expect.poll(() => storedIn(b)).toBe('{"version":2,"payload":200}');
        await start(b, { from: "original", version: 2, listenCrossTab: false });
        await shows(b, "200");
        await set(b, 7);
        await shows(a, "7");
        await b.evaluate(() => localStorage.clear());
        await shows(a, "0");
        expect(await a.problems()).toEqual([]);
      },
    );
  },
  ["chromium"],
);
