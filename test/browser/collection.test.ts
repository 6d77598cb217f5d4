import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

async function openTabs(browser, count, medium) {
  const site = await browser.serve("collection.tsx");
  const tabs = await site.openTabs(count);
  await Promise.all(tabs.map((tab) => tab.evaluate((medium) => use(medium), medium)));
  return tabs;
}

const fill = (tab, size) =>
  tab.evaluate((size) => {
    notes.put(Array.from({ length: size }, (_, id) => ({ id, n: 0 })));
    return notes.flush();
  }, size);

const reloaded = async (tab, medium = "indexeddb") => {
  await tab.reload();
  return tab.evaluate((medium) => use(medium).then(() => notes.get()), medium);
};

describeBrowsers("a collection", (browser) => {
  test.each(["indexeddb", "local"])(
    "on %s loses nothing to four tabs that race on one row, on their own, and on adding rows",
    async (medium) => {
      const tabs = await openTabs(browser, 4, medium);
      await tabs[0].evaluate(() => [notes.put({ id: "shared", n: 0 }), notes.flush()][1]);
      await Promise.all(tabs.map((tab, index) => tab.evaluate((name) => race(name, 50), `tab${index}`)));

      for (const tab of tabs) await tab.waitFor(() => notes.get().length === 205 && notes.get()[0].n === 200);
      const stored = await reloaded(tabs[0], medium);
      const counts = stored.filter(({ n }) => n).map(({ id, n }) => `${id} ${n}`);
      expect(counts.sort()).toEqual(["shared 200", "tab0 50", "tab1 50", "tab2 50", "tab3 50"]);
      for (const tab of tabs.slice(1))
        await expect.poll(() => tab.evaluate(() => notes.get())).toEqual(stored);
    },
  );

  test("is cleared in one transaction, of which other tabs hear", async () => {
    const [tab, other] = await openTabs(browser, 2, "indexeddb");
    await fill(tab, 1200);
    await other.waitFor(() => notes.get().length === 1200);
    const transactions = await tab.evaluate(async () => {
      const deleting = new Set();
      const original = IDBObjectStore.prototype.delete;
      IDBObjectStore.prototype.delete = function (query) {
        if (String(query.lower ?? query).startsWith("app#rows-")) deleting.add(this.transaction);
        return original.call(this, query);
      };
      await store.clear();
      return deleting.size;
    });
    await other.waitFor(() => notes.status().state === "empty");
    expect([transactions, await reloaded(tab)]).toEqual([1, []]);
  });

  test("stores nothing of a task whose transaction is aborted, and all of it later", async () => {
    const [tab, other] = await openTabs(browser, 2, "indexeddb");
    await fill(tab, 300);
    const code = await tab.evaluate(async () => {
      const { put } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.put = function (value, key) {
        if (key.endsWith(':"last"')) throw new DOMException("Full", "QuotaExceededError");
        return put.call(this, value, key);
      };
      notes.remove(0);
      notes.put([...notes.get().map(bump), { id: "last", n: 1 }]);
      const { code } = await notes.flush().catch((error) => error);
      IDBObjectStore.prototype.put = put;
      return code;
    });
    const summary = (rows) => [rows.length, rows[0].id, rows.filter(({ n }) => n).length];
    expect([code, summary(await reloaded(other))]).toEqual(["QUOTA", [300, 0, 0]]);
    await tab.evaluate(() => notes.flush());
    expect(summary(await reloaded(other))).toEqual([300, 1, 300]);
  });
});

describeBrowsers(
  "a collection on IndexedDB",
  (browser) => {
    test("renders one row for an edit, here and in another tab", async () => {
      const tabs = await openTabs(browser, 2, "indexeddb");
      await fill(tabs[0], 1000);
      for (const tab of tabs) {
        await tab.waitFor(() => notes.get().length === 1000);
        await tab.evaluate(() => show());
        await tab.waitFor(() => document.querySelectorAll("li").length === 1000);
        await tab.evaluate(() => (renders.length = 0));
      }
      await tabs[0].evaluate(() => [notes.update(7, bump), notes.flush()][1]);
      for (const tab of tabs) {
        await tab.waitFor(() => document.querySelectorAll("li")[7].textContent === "1");
        expect(await tab.evaluate(() => renders)).toEqual([7]);
      }
    });

    test("hands over the writes that a delay holds when the page goes", async () => {
      const [tab] = await openTabs(browser, 1, "indexeddb");
      await fill(tab, 2);
      await tab.reload();
      await tab.evaluate(async () => {
        await use("indexeddb", { delay: 60_000 });
        notes.update(0, bump);
        notes.remove(1);
        notes.put({ id: 2, n: 0 });
      });
      expect(await reloaded(tab)).toEqual([
        { id: 0, n: 1 },
        { id: 2, n: 0 },
      ]);
    });
  },
  ["firefox"],
);
