import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

describeBrowsers("objects in two tabs", (browser) => {
  test("edits of different fields are all kept", async () => {
    const tabs = await (await browser.serve("objects.ts")).openTabs(2);
    await tabs[0].evaluate(() => field(profile, "name").set("Ada"));
    const count = (name) => repeat(100, () => field(profile, ["counts", name]).update((n) => n + 1));
    await Promise.all([tabs[0].evaluate(count, "a"), tabs[1].evaluate(count, "b")]);
    for (const tab of tabs) {
      await expect
        .poll(() => tab.evaluate(() => profile.get()))
        .toEqual({ name: "Ada", counts: { a: 100, b: 100 } });
      expect(await tab.problems()).toEqual([]);
    }
  });

  test("updates at opposite ends of a link are all kept", async () => {
    const tabs = await (await browser.serve("objects.ts")).openTabs(2);
    for (const tab of tabs) await tab.evaluate(() => void link(total, mirror));
    const count = (name) => repeat(100, () => window[name].update((n) => n + 1));
    await Promise.all([tabs[0].evaluate(count, "total"), tabs[1].evaluate(count, "mirror")]);
    for (const tab of tabs) {
      await expect.poll(() => tab.evaluate(() => [total.get(), mirror.get()])).toEqual([200, 200]);
    }
  });
});
