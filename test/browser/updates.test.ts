import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

const raceCount = (tabs, times) =>
  Promise.all(tabs.map((tab) => tab.evaluate((times) => race(count, times, (n) => n + 1), times)));

async function expectEverywhere(tabs, total) {
  for (const tab of tabs) {
    await expect.poll(() => tab.evaluate(() => [count.get(), stored("count")])).toEqual([total, total]);
  }
}

describeBrowsers("lossless updates", (browser) => {
  const openTabs = async (count) => (await browser.serve("core.ts")).openTabs(count);

  test("four tabs adding 1, 250 times each, end at 1000, also after a set, a remove or an outside clear", async () => {
    const tabs = await openTabs(4);
    for (const interruption of [
      () => {},
      () => count.set(0),
      () => count.remove(),
      () => localStorage.clear(),
    ]) {
      await tabs[1].evaluate(interruption);
      await tabs[1].evaluate(() => count.flush());
      for (const tab of tabs) await tab.waitFor(() => !stored("count"));
      await raceCount(tabs, 250);
      await expectEverywhere(tabs, 1000);
    }
  });

  test("two tabs on storedKey and two on a store end at 1000", async () => {
    const tabs = await openTabs(4);
    for (const tab of tabs.slice(2)) {
      await tab.evaluate(
        () => void Object.assign(window, { count: storedKey("app", "count", { default: 0 }) }),
      );
    }
    await raceCount(tabs, 250);
    await expectEverywhere(tabs, 1000);
  });

  test("appends all survive, in each tab's order", async () => {
    const tabs = await openTabs(4);
    await Promise.all(
      tabs.map((tab, id) =>
        tab.evaluate((id) => race(list, 100, (items, index) => [...items, [id, index]]), id),
      ),
    );
    await tabs[0].waitFor(() => list.get().length === 400);
    const items = await tabs[0].evaluate(() => stored("list"));
    for (const id of tabs.keys()) {
      expect(items.filter(([tab]) => tab === id).map(([, index]) => index)).toEqual([...Array(100).keys()]);
    }
  });

  test("the other tabs lose nothing when one is closed midway", async () => {
    const [leaver, ...others] = await openTabs(4);
    await leaver.evaluate(() => void race(list, 1e6, (items) => [...items.filter((id) => id !== "x"), "x"]));
    // The others go on until the tab has closed, so that it closes in the middle of the race.
    const racing = others.map((tab, id) =>
      tab.evaluate(async (id) => {
        let added = 0;
        for (; !window.finish; added += 10) await race(list, 10, (items) => [...items, id]);
        return added;
      }, id),
    );
    await leaver.waitFor(() => list.get().length > 100);
    await leaver.close();
    for (const tab of others) await tab.evaluate(() => Object.assign(window, { finish: true }).finish);
    const added = await Promise.all(racing);
    const tally = () => [0, 1, 2].map((id) => stored("list").filter((item) => item === id).length);
    for (const tab of others) await expect.poll(() => tab.evaluate(tally)).toEqual(added);
  });

  test("an updater followed at once by a reload or a navigation is kept, once", async () => {
    const [tab] = await openTabs(1);
    for (let round = 1; round <= 6; round++) {
      await tab.navigate((round) => {
        count.update((n) => n + 1);
        round % 2 ? location.reload() : location.assign(`/page-${round}`);
      }, round);
      expect(await tab.waitFor(() => window.count && [count.get()])).toEqual([round]);
    }
  });

  test("a throwing updater is reported and dropped, and the rest go on", async () => {
    const [tab] = await openTabs(1);
    const result = await tab.evaluate(async () => {
      count.update((n) => n + 1);
      count.update((n) => n.missing.part);
      count.update((n) => n + 1);
      await count.flush();
      return [stored("count"), errors];
    });
    expect(result).toEqual([2, ["UPDATER_FAILED"]]);
  });

  test("a new tab is not stalled by the record of an entry that is gone", async () => {
    const site = await browser.serve("core.ts");
    const first = await site.open();
    await raceCount([first], 3);
    await first.evaluate(() => localStorage.clear());
    const second = await site.open();
    await second.waitFor(() => count.get() === 0);
    await raceCount([second], 3);
    await expectEverywhere([first, second], 3);
    expect(await second.evaluate(() => errors)).toEqual([]);
  });

  test("a busy fence holds updaters back; only a closing page passes it, and only once", async () => {
    const [holder, tab] = await openTabs(2);
    await raceCount([tab], 1);
    await holder.evaluate(
      () =>
        new Promise((resolve) => {
          indexedDB.open("holdfast-fence").onsuccess = ({ target }) => {
            const store = target.result
              .transaction("holdfast-fence", "readwrite")
              .objectStore("holdfast-fence");
            const keepAlive = () => {
              store.get("x").onsuccess = () => resolve(window.release || keepAlive());
            };
            keepAlive();
          };
        }),
    );
    const waiting = await tab.evaluate(async () => {
      count.update((n) => n + 1);
      for (let turn = 0; turn < 200; turn++) await nextTask();
      return [summary(count), stored("count")];
    });
    expect(waiting).toEqual([[2, "saving", null], 1]);
    await tab.reload();
    await holder.evaluate(() => Object.assign(window, { release: true }).release);
    await raceCount([tab], 1);
    await expectEverywhere([holder, tab], 3);
  });

  test("a committed update that a closing page overwrote is put back", async () => {
    const [tab, closer] = await openTabs(2);
    await closer.evaluate(() => {
      count.get();
      addEventListener("storage", ({ newValue }) => {
        const stale = { holdfast: 1, revision: 2, closing: true, version: 1, codec: "json", value: -1 };
        if (!window.wrote && newValue) localStorage.setItem("app:count", JSON.stringify(stale));
        window.wrote = true;
      });
    });
    await raceCount([tab], 1);
    await closer.waitFor(() => window.wrote);
    await expectEverywhere([tab, closer], 1);
  });

  test("updates are saved unfenced without IndexedDB, and fenced again after its database is deleted", async () => {
    const [a, b] = await openTabs(2);
    await raceCount([a, b], 5);
    await a.evaluate(
      () =>
        new Promise((resolve) => {
          indexedDB.deleteDatabase("holdfast-fence").onsuccess = () => resolve();
        }),
    );
    await expectEverywhere([a, b], 10);
    await raceCount([a, b], 50);
    await expectEverywhere([a, b], 110);
    await a.reload();
    await a.evaluate(() => void Object.defineProperty(window, "indexedDB", { value: undefined }));
    await raceCount([a], 1);
    await expectEverywhere([a, b], 111);
  });
});
