import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

const start = (tab) => tab.evaluate(() => use("indexeddb"));
const increment = (tab) => tab.evaluate(() => race(count, 1, (n) => n + 1));

describeBrowsers("IndexedDB", (browser) => {
  const openTabs = async (count) => (await browser.serve("drivers.ts")).openTabs(count);

  test("a 50 MB value comes back after a reload", async () => {
    const [tab] = await openTabs(1);
    await start(tab);
    await tab.evaluate(() => {
      const big = store.key("big", { default: "" });
      big.set("0123456789".repeat(5_000_000));
      return flushed(big);
    });
    await tab.reload();
    await start(tab);
    const result = await tab.evaluate(async () => {
      const big = store.key("big", { default: "" });
      await big.ready();
      return [big.status().state, big.get() === "0123456789".repeat(5_000_000), localStorage.length];
    });
    expect(result).toEqual(["saved", true, 0]);
  });

  test("repairs a database without its object store, and goes on after it is upgraded or deleted", async () => {
    const tabs = await openTabs(2);
    const [a, b] = tabs;
    await a.evaluate(async () => (await answer(indexedDB.open("holdfast", 3))).close());
    await Promise.all(tabs.map(start));
    await Promise.all(tabs.map(increment));
    await a.evaluate(async () => (await answer(indexedDB.open("holdfast", 20))).close());
    await increment(b);
    await a.waitFor(() => count.get() === 3);
    await a.evaluate(() => answer(indexedDB.deleteDatabase("holdfast")));
    await b.waitFor(() => count.status().state === "empty");
    await increment(b);
    await a.waitFor(() => count.get() === 1);
  });

  test("adoptFrom brings a value over from localStorage, once", async () => {
    const [tab] = await openTabs(1);
    const adopt = async () => {
      await use("indexeddb");
      const key = store.key("moved", {
        default: 0,
        adopt: adoptFrom("app:count", { driver: localDriver() }),
      });
      key.update((n) => n + 1);
      await key.flush();
      return [key.get(), localStorage.getItem("app:count")];
    };
    await tab.evaluate(() => race(count, 1, () => 40));
    expect(await tab.evaluate(adopt)).toEqual([41, null]);
    await tab.reload();
    expect(await tab.evaluate(adopt)).toEqual([42, null]);
  });
});

describeBrowsers(
  "IndexedDB under stress",
  (browser) => {
    test("reopens after the browser closes the connection, and tells of a full disk", async () => {
      const site = await browser.serve("drivers.ts");
      const tab = await site.open();
      const devtools = await tab.page.createCDPSession();
      const origin = site.url("");
      await devtools.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 200_000 });
      await start(tab);
      await increment(tab);
      await devtools.send("Storage.clearDataForOrigin", { origin, storageTypes: "indexeddb" });
      await tab.waitFor(() => count.get() === 0);
      await increment(tab);
      const result = await tab.evaluate(async () => {
        count.set(Array.from({ length: 100_000 }, Math.random));
        return [await outcome(count), count.status().state, await storedCount()];
      });
      expect(result).toEqual(["QUOTA", "unsaved", 1]);
    });

    test("goes on saving when the site's data is cleared in the middle of a write", async () => {
      const site = await browser.serve("collection.tsx");
      const tab = await site.open();
      const devtools = await tab.page.createCDPSession();
      await tab.evaluate(() => use("indexeddb"));
      for (let trial = 0; trial < 6; trial++) {
        await tab.evaluate((n) => notes.put(Array.from({ length: 1500 }, (_, id) => ({ id, n }))), trial);
        await new Promise((resolve) => setTimeout(resolve, 15 * trial));
        await devtools.send("Storage.clearDataForOrigin", {
          origin: site.url(""),
          storageTypes: "indexeddb",
        });
        await tab.evaluate((n) => notes.put({ id: "last", n }), trial);
        const status = () => `${notes.status().state}${notes.status().error ?? ""}`;
        await expect.poll(() => tab.evaluate(status), { timeout: 30_000 }).toBe("saved");
      }
      await tab.reload();
      expect(await tab.evaluate(() => use("indexeddb").then(() => notes.row("last").get().n))).toBe(5);
    });

    test("an open that another tab blocks gives TIMEOUT, and the write is saved once it is free", async () => {
      const [blocker, tab] = await (await browser.serve("drivers.ts")).openTabs(2);
      await blocker.evaluate(async () => {
        window.database = await answer(indexedDB.open("holdfast"));
      });
      await start(tab);
      expect(await tab.evaluate(() => summary(count))).toEqual([0, "unreadable", "TIMEOUT"]);
      await tab.evaluate(() => count.set(1));
      await blocker.evaluate(() => database.close());
      await tab.evaluate(() => flushed(count));
      expect(await tab.evaluate(() => storedCount())).toBe(1);
    });

    test("a page stays in the back/forward cache while another tab writes, and catches up", async () => {
      const [other, tab] = await (await browser.serve("drivers.ts")).openTabs(2);
      for (const each of [other, tab]) await start(each);
      await increment(tab);
      await tab.evaluate(() => Object.assign(window, { isSamePage: true }).isSamePage);
      await tab.navigate(() => location.assign("/blank"));
      await increment(other);
      await tab.back();
      expect(await tab.evaluate(() => window.isSamePage)).toBe(true);
      await tab.waitFor(() => count.get() === 2);
      await increment(other);
      await tab.waitFor(() => count.get() === 3);
    });
  },
  ["chromium"],
);
