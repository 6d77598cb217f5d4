import { expect, test } from "vitest";
import { describeBrowsers } from "./harness/index.js";

describeBrowsers("tabs", (browser) => {
  const openTabs = async (count) => (await browser.serve("core.ts")).openTabs(count);

  test("follow each other without writing back, through one listener", async () => {
    const [a, b] = await openTabs(2);
    await b.evaluate(() => {
      window.heard = [];
      count.listen((n) => heard.push(n));
      store.listen(({ name, kind, source }) => heard.push(`${name} ${kind} ${source}`));
      for (let index = 0; index < 100; index++) {
        createStore(`other${index % 3}`, { driver: index % 2 ? sessionDriver() : localDriver() })
          .key(`key${index}`, { default: 0 })
          .listen(() => {});
      }
    });
    await a.evaluate(() => count.set(5));
    await b.waitFor(() => heard.length === 2);
    await a.evaluate(() => localStorage.clear());
    await b.waitFor(() => heard.length === 4);
    expect(await b.evaluate(() => [heard, counts, summary(count)])).toEqual([
      [5, "count created external", 0, "count removed external"],
      { writes: 0, storageListeners: 1 },
      [0, "empty", null],
    ]);
  });

  test("ignore events for another area or key, and what a late event carries", async () => {
    const [tab] = await openTabs(1);
    const shown = await tab.evaluate(async () => {
      count.set(1);
      await count.flush();
      let heard = 1;
      count.listen((value) => {
        heard = value;
      });
      const old = localStorage.getItem("app:count");
      localStorage.setItem("app:count", old.replace('"value":1', '"value":2'));
      return [
        { key: "app:count", storageArea: sessionStorage },
        { key: null, storageArea: sessionStorage },
        { key: "app:other", storageArea: localStorage },
        { key: "app:count", storageArea: localStorage, newValue: old },
      ].map((event) => dispatchEvent(new StorageEvent("storage", event)) && heard);
    });
    expect(shown).toEqual([1, 1, 1, 2]);
  });

  test("two stores in one page follow each other, and sessionStorage stays in its tab", async () => {
    const [a, b] = await openTabs(2);
    const session = () => createStore("app", { driver: sessionDriver() }).key("count", { default: 0 }).get();
    const shown = await a.evaluate(async () => {
      count.get();
      for (const [storage, value] of [
        [localStorage, 1],
        [sessionStorage, 2],
      ]) {
        const twin = createStore("app", { driver: fromStorage(storage) }).key("count", { default: 0 });
        twin.set(value);
        await twin.flush();
      }
      return count.get();
    });
    await a.reload();
    expect([shown, await a.evaluate(session), await b.evaluate(session)]).toEqual([1, 2, 0]);
  });

  test("a page that has used the fence enters the back/forward cache, and reads again on return", async () => {
    const [other, tab] = await openTabs(2);
    await tab.evaluate(async () => {
      window.sameDocument = true;
      count.update((n) => n + 1);
      await count.flush();
    });
    await tab.navigate(() => location.assign("/blank"));
    await other.waitFor(() => count.get() === 1);
    await other.evaluate(() => race(count, 1, (n) => n + 1));
    await tab.back();
    await tab.waitFor(() => count.get() === 2);
    expect(await tab.evaluate(() => window.sameDocument)).toBe(true);
    await tab.evaluate(() => race(count, 1, (n) => n + 1));
    expect(await tab.evaluate(() => JSON.parse(localStorage.getItem("app:count")))).not.toHaveProperty(
      "closing",
    );
  });

  test("delay holds a write until the page is hidden or left", async () => {
    const [tab] = await openTabs(1);
    await tab.bringToFront();
    await tab.evaluate(() => draft.set("held"));
    expect(await tab.evaluate(() => [summary(draft), stored("draft")])).toEqual([
      ["held", "saving", null],
      null,
    ]);
    await tab.hide();
    await tab.waitFor(() => stored("draft") === "held");
    await tab.evaluate(() => draft.update((text) => `${text} again`));
    await tab.reload();
    expect(await tab.evaluate(() => draft.get())).toBe("held again");
  });

  test("clear() beats a write held in another tab, and later writes are saved", async () => {
    const [a, b] = await openTabs(2);
    await b.evaluate(() => draft.set("before logout"));
    await a.evaluate(() => store.clear());
    await b.waitFor(() => draft.get() === "");
    expect(await b.evaluate(() => draft.flush().then(() => stored("draft")))).toBe(null);
    await b.evaluate(() => draft.set("after") ?? draft.flush());
    await a.waitFor(() => draft.get() === "after");
  });

  test("a throwing listener does not silence the others", async () => {
    const [a, b] = await openTabs(2);
    await b.evaluate(() => {
      count.listen((n) => n.missing.part);
      count.listen((heard) => Object.assign(window, { heard }));
    });
    await a.evaluate(() => count.set(3));
    await expect.poll(() => b.evaluate(() => window.heard)).toBe(3);
  });
});

describeBrowsers("storage", (browser) => {
  const open = async () => (await browser.serve("core.ts")).open();

  test("when it is full, the value stays on screen and the old entry intact, until there is room", async () => {
    const tab = await open();
    const steps = await tab.evaluate(async () => {
      list.set(["old"]);
      await list.flush();
      fillStorage();
      list.update((items) => [...items, "x".repeat(1000)]);
      const look = () => [list.get().length, ...summary(list).slice(1), stored("list").length];
      const refusal = await list.flush().catch(({ code }) => code);
      const full = look();
      localStorage.removeItem("filler0");
      await list.flush();
      return [refusal, full, look()];
    });
    expect(steps).toEqual(["QUOTA", [2, "unsaved", "QUOTA", 1], [2, "saved", null, 2]]);
  });

  test("foreign text survives in a backup, and a write fails if that does not fit", async () => {
    const tab = await open();
    const junk = "not an entry ".repeat(100);
    const steps = await tab.evaluate(async (junk) => {
      localStorage.setItem("app:count", junk);
      const unreadable = summary(count);
      fillStorage();
      count.set(1);
      await count.flush().catch(() => {});
      const full = [summary(count), localStorage.getItem("app:count")];
      localStorage.removeItem("filler0");
      await count.flush();
      return [unreadable, full, stored("count"), localStorage.getItem("app#backup-1:count")];
    }, junk);
    expect(steps).toEqual([[0, "unreadable", "CORRUPT"], [[1, "unsaved", "QUOTA"], junk], 1, junk]);
  });

  test("a sandboxed frame runs from memory", async () => {
    const site = await browser.serve("core.ts", { routes: { "/frame": { script: "sandboxed.ts" } } });
    const tab = await site.open("/blank");
    const report = await tab.evaluate(
      () =>
        new Promise((resolve) => {
          addEventListener("message", ({ data }) => resolve(data));
          document.body.innerHTML = '<iframe sandbox="allow-scripts" src="/frame"></iframe>';
        }),
    );
    expect(report).toEqual({
      before: [0, "unreadable", "UNAVAILABLE"],
      after: [2, "unsaved", "UNAVAILABLE"],
      code: "UNAVAILABLE",
    });
  });

  test("values come back from a reload as they went in, and a Date is refused with its path", async () => {
    const tab = await open();
    const values = ["42", "", null, 0, false, "\ud800 \udc00", JSON.parse('{"__proto__":1}')];
    const names = ["__proto__", "constructor", "c", "d", "e", "f", "g"];
    const refusal = await tab.evaluate(
      async (names, values) => {
        for (const [index, name] of names.entries())
          store.key(name, { default: "absent" }).set(values[index]);
        await store.flush();
        list.set([{ due: new Date() }]);
        return list.flush().catch(({ message }) => message);
      },
      names,
      values,
    );
    expect(refusal).toContain("value[0].due (Date)");
    await tab.reload();
    const read = (names) => names.map((name) => store.key(name, { default: "absent" }).get());
    expect(await tab.evaluate(read, names)).toEqual(values);
  });
});
