import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

// WebKit sends storage events only to a page that has read the area.
describeBrowsers("a page that only watches", (browser) => {
  test.each(["driver", "store", "fantaptik", "web-browser-storage"])(
    "hears another tab: %s",
    async (name) => {
      const [writer, watcher] = await (await browser.serve("watching.ts")).openTabs(2);
      await watcher.evaluate((name) => void watchers[name](), name);
      await writer.evaluate(() => localStorage.setItem("app:word", '"hi"'));
      await expect.poll(() => watcher.evaluate(() => window.hasHeard)).toBe(true);
    },
  );
});
