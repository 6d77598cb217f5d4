import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

describeBrowsers(
  "React's Activity",
  (browser) => {
    test.each([19.2, 19])("shows what changed while it hid a memo reader, in React %s", async (react) => {
      const [tab] = await (await browser.serve("activity.jsx", { react })).openTabs(1);
      const shown = await tab.evaluate(async () => {
        const settle = () => new Promise((resolve) => setTimeout(resolve, 50));
        show("visible", "first");
        show("visible", "second");
        show("hidden", "second");
        await settle();
        count.set(1);
        await count.flush();
        show("visible", "second");
        await settle();
        return [...document.querySelectorAll("p")].map(({ textContent }) => textContent);
      });
      expect(shown).toEqual(["second 1", "second saved"]);
      expect(await tab.evaluate(() => version)).toMatch(`${react}.`);
    });
  },
  ["chromium"],
);
