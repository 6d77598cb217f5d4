import { createStorage } from "unstorage";
import memory from "unstorage/drivers/memory";
import { describe, expect, onTestFinished, test } from "vitest";
import { startBackEnd } from "../support/remote/back-end.js";
import { startGateway } from "../support/remote/gateway.js";
import { entry } from "../support/store.js";
import { describeBrowsers } from "./harness/index.js";
import { serveStorage } from "./storage-server.js";

describeBrowsers("every driver", (browser) => {
  test("passes the driver suite", async () => {
    const tab = await (await browser.serve("drivers.ts")).open();
    const { url: base } = await serveStorage(createStorage());
    const checks = { local: 8, session: 8, indexeddb: 10, cookie: 8, unstorage: 5 };
    for (const [medium, count] of Object.entries(checks)) {
      const results = await tab.evaluate((...args) => runSuite(...args), medium, { base });
      const failures = Object.entries(results).filter(([, result]) => result !== "passed");
      expect.soft(failures, medium).toEqual([]);
      expect(Object.keys(results).length, medium).toBeGreaterThanOrEqual(count);
    }
  });

  test("offlineDriver passes it too, and then has nothing left to send", async () => {
    const { handler, pool, close } = await startBackEnd();
    onTestFinished(close);
    const gateway = await startGateway("drivers.ts", [handler], { cookie: "user=ada" });
    onTestFinished(gateway.close);
    const tab = await browser.open(gateway.origin());
    const results = await tab.evaluate(() => runSuite("offline", { user: "ada" }));
    expect(Object.entries(results).filter(([, result]) => result !== "passed")).toEqual([]);
    expect(Object.keys(results).length).toBeGreaterThanOrEqual(13);

    await tab.evaluate(() => drivers.offline({ user: "ada" }).sync());
    const { rows } = await pool.query("SELECT DISTINCT text FROM holdfast_entries");
    expect(rows, "only tombstones").toEqual([{ text: null }]);
  });

  describe.each(["indexeddb", "cookie"])("on %s", (medium) => {
    test("four tabs adding 1, 250 times each, end at 1000, and a clear reaches them all", async () => {
      const tabs = await (await browser.serve("drivers.ts")).openTabs(4);
      for (const tab of tabs) await tab.evaluate((medium) => use(medium), medium);
      await Promise.all(tabs.map((tab) => tab.evaluate(() => race(count, 250, (n) => n + 1))));
      const shown = (tab) => () => tab.evaluate(async () => [count.get(), await storedCount()]);
      for (const tab of tabs) await expect.poll(shown(tab)).toEqual([1000, 1000]);
      await tabs[0].evaluate(() => store.clear());
      for (const tab of tabs) await expect.poll(shown(tab)).toEqual([0, null]);
    });
  });
});

// WebKit under WebDriver did not answer these reads from its cache to begin with.
describeBrowsers(
  "unstorage past the HTTP cache",
  (browser) => {
    test.each([
      ["any header", "*"],
      ["only content-type", "content-type"],
    ])("an update builds on another device's, where CORS allows %s", async (_, allowedHeaders) => {
      // A browser keeps an answer for a tenth of its age.
      const storage = createStorage({
        driver: { ...memory(), getMeta: () => ({ mtime: new Date(2020, 0) }) },
      });
      const storeElsewhere = (value) => storage.setItem("app~count", `text:${entry(value)}`);
      const { url: base } = await serveStorage(storage, { allowedHeaders });
      await storeElsewhere(1);
      const tab = await (await browser.serve("drivers.ts")).open();
      await tab.evaluate((base) => use("unstorage", { base }), base);

      await storeElsewhere(10);
      await tab.reload();
      await tab.evaluate((base) => use("unstorage", { base }), base);
      expect(await tab.evaluate(() => count.get())).toBe(10);

      await storeElsewhere(100);
      await tab.evaluate(() => race(count, 1, (n) => n + 1));
      expect(await storage.getItem("app~count")).toContain('"value":101}');
    });
  },
  ["chromium", "firefox"],
);

describeBrowsers(
  "unstorage over HTTP",
  (browser) => {
    test("two profiles share a value, and a write outlasts a stopped server", async () => {
      const server = await serveStorage(createStorage());
      const site = await browser.serve("drivers.ts");
      const [laptop, phone] = [await site.open(), await (await browser.secondProfile()).open(site.url())];
      for (const tab of [laptop, phone]) await tab.evaluate((base) => use("unstorage", { base }), server.url);

      await laptop.evaluate(() => race(count, 5, (n) => n + 1));
      await phone.hide();
      await phone.bringToFront();
      await phone.waitFor(() => count.get() === 5);

      await server.stop();
      await phone.evaluate(() => count.update((n) => n + 1));
      await expect.poll(() => phone.evaluate(() => summary(count))).toEqual([6, "unsaved", "UNAVAILABLE"]);
      expect(await phone.evaluate(() => outcome(count))).toBe("UNAVAILABLE");

      await server.start();
      await laptop.evaluate(() => race(count, 10, (n) => n + 1));
      expect(await phone.evaluate(() => outcome(count))).toBe("committed");
      await laptop.reload();
      await laptop.evaluate((base) => use("unstorage", { base }), server.url);
      expect(await laptop.evaluate(() => summary(count))).toEqual([16, "saved", null]);
    });
  },
  ["chromium"],
);
