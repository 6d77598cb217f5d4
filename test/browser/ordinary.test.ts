// Ordinary code under slow renders, wrong clocks, full disks and closing pages.
import { expect, test } from "vitest";
import { bundle } from "./harness/bundle.js";
import { describeBrowsers } from "./harness/index.js";

describeBrowsers("ordinary code", (browser) => {
  const openTabs = async (count, options) => (await browser.serve("ordinary.ts", options)).openTabs(count);
  const define = (tab, name, fallback, medium) =>
    tab
      .waitFor(() => !!window.storeOn)
      .then(() =>
        tab.evaluate(
          (name, fallback, medium) => {
            window.store = storeOn(medium);
            window.key = store.key(name, { default: fallback });
            return key.ready();
          },
          name,
          fallback,
          medium,
        ),
      );

  test("a render that holds up the writing task for 3 s costs no other tab its update", async () => {
    const site = await browser.serve("ordinary.ts");
    const [a, b] = await site.openTabs(2);
    for (const tab of [a, b]) await define(tab, "list", []);
    await b.evaluate(() => key.update(() => ["start"]) ?? key.flush());
    await a.waitFor(() => key.get().length);
    await b.evaluate(() => {
      window.done = new Promise((resolve) => {
        new BroadcastChannel("go").onmessage = () => {
          block(300);
          key.update((list) => [...list, "b"]);
          resolve(key.flush());
        };
      });
    });
    await a.evaluate(async () => {
      const stop = key.listenStatus(
        ({ state }) => state === "saved" && (stop() ?? queueMicrotask(() => block(3000))),
      );
      new BroadcastChannel("go").postMessage(0);
      key.update((list) => [...list, "a"]);
      await key.flush();
    });
    await b.evaluate(() => done);
    for (const tab of [a, b]) {
      await expect.poll(() => tab.evaluate(() => stored("list").sort())).toEqual(["a", "b", "start"]);
    }
  });

  test("a set that met a full disk does not erase later updates when its page leaves", async () => {
    const [a, b] = await openTabs(2);
    for (const tab of [a, b]) await define(tab, "list", []);
    const refusal = await a.evaluate(() => {
      fillStorage();
      key.set(["x".repeat(1000)]);
      return key.flush().catch(({ code }) => code);
    });
    expect(refusal).toBe("QUOTA");
    await b.waitFor(() => localStorage.getItem("filler0"));
    await b.evaluate(async () => {
      // At first there is room for these alone, since the set is tried again as soon as room is made.
      localStorage.setItem("filler0", localStorage.getItem("filler0").slice(500));
      for (let item = 1; item <= 5; item++) await (key.update((list) => [...list, item]) ?? key.flush());
      localStorage.removeItem("filler0");
    });
    await a.waitFor(() => stored("list")?.length === 5 && !localStorage.getItem("filler0"));
    await b.close();
    await a.navigate(() => location.assign("/next"));
    expect(await a.waitFor(() => window.stored?.("list"))).toEqual([1, 2, 3, 4, 5]);
  });

  test.each(["local", "cookie", "indexeddb"])(
    "updaters that remove at every fifth step count exactly, on %s",
    async (medium) => {
      const tabs = await openTabs(3);
      for (const tab of tabs) await define(tab, "n", undefined, medium);
      // Each commit must follow from the one before it.
      const seen = await Promise.all(
        tabs.map((tab) =>
          tab.evaluate(async () => {
            const seen = [];
            let steps = 0;
            await key.ready();
            key.listenStatus(({ state }) => {
              if (state !== "saving" && seen.length < steps) seen.push(key.get() ?? 0);
            });
            while (steps < 51) {
              key.update((n = 0) => (n === 4 ? undefined : n + 1));
              steps++;
              await key.flush();
            }
            return seen;
          }),
        ),
      );
      const tally = [0, 1, 2, 3, 4].map((value) => seen.flat().filter((n) => n === value).length);
      expect(tally).toEqual([30, 31, 31, 31, 30]);
      for (const tab of tabs) await expect.poll(() => tab.evaluate(() => key.get())).toBe(3);
    },
  );

  test.each(["pagehide", "visibilitychange"])(
    "a page's first key, named and updated on %s, is kept",
    async (type) => {
      const [tab] = await openTabs(1);
      for (let round = 1; round <= 10; round++) {
        await tab.navigate((type) => {
          addEventListener(
            type,
            () =>
              storeOn()
                .key("visits", { default: 0 })
                .update((n) => n + 1),
            { once: true },
          );
          location.reload();
        }, type);
        await expect.poll(() => tab.evaluate(() => window.stored?.("visits"))).toBe(round);
      }
    },
  );

  test.each([
    ["runs", ""],
    ["is fixed in the past", "Date.now = () => 1e12"],
    ["is fixed in the future", "Date.now = () => 4e12"],
  ])(
    "after localStorage.clear() and a reload, an update is saved at once while the clock %s",
    async (_, script) => {
      const [tab] = await openTabs(1, { head: `<script>${script}</script>` });
      for (const first of ["update", "update", "set"]) {
        await define(tab, "n", 0);
        const [value, requests] = await tab.evaluate(async (first) => {
          await (first === "set" ? key.set(1) : key.update((n) => n + 1));
          await key.flush();
          for (const _ of [1, 2]) await (key.update((n) => n + 1) ?? key.flush());
          const value = stored("n");
          localStorage.clear();
          return [value, counts.requests];
        }, first);
        // A tab that waits at the fence makes a request for each look.
        expect([value, requests]).toEqual([3, first === "set" ? 2 : 3]);
        await tab.reload();
      }
    },
  );

  test("tabs whose clocks stand, hours apart, race from nothing to the exact total", async () => {
    const tabs = await openTabs(3);
    for (const [index, tab] of tabs.entries()) {
      await tab.evaluate(
        (time) => void Object.assign(Date, { now: () => time }),
        Date.now() + (index - 1) * 3_600_000,
      );
      await define(tab, "unused", 0);
    }
    await Promise.all(
      tabs.map((tab) =>
        tab.evaluate(async () => {
          for (let step = 0; step < 60; step++) {
            store.key(`n${Math.floor(step / 3)}`, { default: 0 }).update((n) => n + 1);
            await store.flush();
          }
        }),
      ),
    );
    const totals = () => Array.from({ length: 20 }, (_, index) => stored(`n${index}`));
    await expect.poll(() => tabs[0].evaluate(totals)).toEqual(Array(20).fill(9));
  });

  test.each([
    ["store.clear()", () => store.clear()],
    ["localStorage.clear()", () => localStorage.clear()],
  ])("a value written under a fast clock stays away after %s and going back", async (_, clear) => {
    const [tab] = await openTabs(1);
    await define(tab, "note", "");
    await tab.evaluate(async () => {
      const { now } = Date;
      Date.now = () => now() + 3_600_000;
      key.listen(() => {});
      await (key.update(() => "old") ?? key.flush());
      Date.now = now;
    });
    await tab.navigate(() => location.assign("/next"));
    await tab.waitFor(() => window.storeOn && !!Object.assign(window, { store: storeOn() }));
    await tab.evaluate(clear);
    await tab.navigate(() => {
      store.key("note", { default: "", delay: 60_000 }).update((note) => `${note}new`);
      location.assign("/last");
    });
    await tab.waitFor(() => window.stored?.("note") === "new");
    await tab.navigate(() => history.go(-2));
    // Without a back/forward cache the page has loaded anew.
    if (!(await tab.evaluate(() => !!window.key))) await define(tab, "note", "");
    await tab.evaluate(() => new Promise((resolve) => setTimeout(resolve, 300)));
    expect(await tab.evaluate(() => [key.get(), stored("note")])).toEqual(["new", "new"]);
  });

  test.each(["local", "indexeddb"])(
    "1,000 keys updated in one task take a few transactions on %s",
    async (medium) => {
      const [tab] = await openTabs(1);
      for (const _ of ["first", "after a clear"]) {
        await define(tab, "unused", 0, medium);
        const [sum, transactions] = await tab.evaluate(async () => {
          const keys = Array.from({ length: 1000 }, (_, index) => store.key(`k${index}`, { default: 0 }));
          for (const each of keys) each.update((n) => n + 1);
          await store.flush();
          const result = [keys.reduce((sum, each) => sum + each.get(), 0), counts.transactions];
          await store.clear();
          return result;
        });
        expect(sum).toBe(1000);
        expect(transactions).toBeLessThan(10);
        await tab.reload();
      }
    },
  );

  test("in a worker, a page's media run from memory and say so", async () => {
    const text = await bundle("worker.ts");
    const [tab] = await openTabs(1, {
      routes: { "/worker.js": { text, headers: { "content-type": "text/javascript" } } },
    });
    const results = await tab.evaluate(
      () =>
        new Promise((resolve) => {
          const worker = new Worker("/worker.js");
          worker.onmessage = ({ data }) => resolve(data);
          worker.onerror = ({ message }) => resolve(message);
        }),
    );
    expect(results).toEqual([...Array(3).fill([6, "unsaved", "UNAVAILABLE"]), [6, "saved", null]]);
  });
});
