import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

const save = (tab, value) =>
  tab.evaluate((value) => {
    price.set(value);
    return flushed(price);
  }, value);

const view = (tab) =>
  tab.evaluate(() => ({ shown: price.get(), state: price.status().state, ...entryOf("price") }));

/** Each tab reads the key for the first time, and adds to it, at the same moment. */
async function startTogether(tabs, amounts) {
  for (const [index, tab] of tabs.entries()) {
    await tab.evaluate((amount) => {
      onGo(() => {
        price.get();
        if (amount) price.update((value) => value + amount);
        return flushed(price);
      });
    }, amounts[index]);
  }
  await tabs[0].evaluate(() => go());
  await Promise.all(tabs.map((tab) => tab.evaluate(() => started)));
}

describeBrowsers("releases side by side", (browser) => {
  test("a tab on the old release sees newer and overwrites nothing, nor does a rollback", async () => {
    const site = await browser.serve("releases.ts");
    const old = await site.open("/old");
    await save(old, 5);
    const current = await site.open("/new");
    const upgraded = { version: 2, value: 500 };
    await expect.poll(() => view(current)).toMatchObject({ shown: 500, state: "saved", ...upgraded });
    await expect.poll(() => view(old)).toMatchObject({ shown: 0, state: "newer", ...upgraded });

    for (const tab of [old, await site.open("/old")]) {
      const outcomes = await tab.evaluate(async () => {
        const seen = [];
        for (const write of [() => price.set(1), () => price.update((n) => n + 1), () => price.reset()]) {
          write();
          seen.push([await flushed(price).catch((error) => error.code), price.get()]);
        }
        price.set(9);
        return seen;
      });
      expect(outcomes).toEqual([1, 2, 0].map((shown) => ["NEWER", shown]));
      await tab.reload();
      expect(await view(tab)).toMatchObject({ state: "newer", ...upgraded });
    }
    expect(await view(current)).toMatchObject({ shown: 500, ...upgraded });
  });

  test("a step takes effect once when tabs start together, and undoes no update", async () => {
    const site = await browser.serve("releases.ts");
    const tabs = await site.openTabs(3, "/new");
    await tabs[0].evaluate(() => {
      localStorage.setItem("app:price", '{"holdfast":1,"revision":1,"version":1,"codec":"json","value":5}');
    });
    for (const tab of tabs) await tab.waitFor(() => entryOf("price"));
    await startTogether(tabs, [0, 1, 0]);
    for (const tab of tabs)
      await expect.poll(() => view(tab)).toMatchObject({ shown: 501, version: 2, value: 501 });
  });

  test("tabs that start together adopt an old entry once", async () => {
    const tabs = await (await browser.serve("releases.ts")).openTabs(3, "/new");
    await tabs[0].evaluate(() => localStorage.setItem("legacy-price", "5"));
    for (const tab of tabs) await tab.waitFor(() => localStorage.getItem("legacy-price"));
    await startTogether(tabs, [1, 0, 1]);
    for (const tab of tabs) {
      await expect.poll(() => view(tab)).toMatchObject({ shown: 502, value: 502 });
      await tab.waitFor(() => localStorage.getItem("legacy-price") === null);
    }
  });

  test("with writeAs, both releases share the data and lose no update", async () => {
    const site = await browser.serve("releases.ts");
    const [old, rollout] = [await site.open("/old"), await site.open("/rollout")];
    const add = async (amount) => {
      for (let count = 0; count < 10; count++) {
        price.update((value) => value + amount);
        await flushed(price);
      }
    };
    await Promise.all([old.evaluate(add, 1), rollout.evaluate(add, 100)]);
    await expect.poll(() => view(old)).toMatchObject({ shown: 20, state: "saved", version: 1 });
    await expect.poll(() => view(rollout)).toMatchObject({ shown: 2000, state: "saved", version: 1 });
  });
});

describeBrowsers(
  "jsonSchema",
  (browser) => {
    test("works where the page's policy forbids eval", async () => {
      const headers = { "content-security-policy": "script-src 'self'" };
      const tab = await (await browser.serve("releases.ts", { headers })).open();
      await tab.evaluate(() => {
        // The code that a test sends is exempt from the policy, but a later task is not.
        setTimeout(() => {
          const { issues } = jsonSchema({ items: { pattern: "^a" } })["~standard"].validate(["a", "b"]);
          try {
            Function("");
          } catch {
            window.paths = issues.map(({ path }) => path);
          }
        });
      });
      expect(await tab.waitFor(() => window.paths)).toEqual([[1]]);
    });
  },
  ["chromium"],
);
