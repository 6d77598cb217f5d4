// What the drop-ins need of a real browser: focus, page life, quota and cookie scope.
import { expect, test } from "vitest";
import { describeBrowsers } from "../harness/index.js";
import { serveBoth } from "./site.js";

/** Holds a write, as a focused tab does, and gives what storage has. */
function holdDraft() {
  const { CachedStorage, LocalStorage } = window.ours.webBrowserStorage;
  const merge = (_, held, outside) => [...held, ...outside];
  const cached = new CachedStorage({
    storage: new LocalStorage(),
    flushDelay: 1e9,
    cachedKeys: ["draft"],
    merge,
  });
  cached.start();
  // A window under automation may not have the focus.
  window.dispatchEvent(new Event("focus"));
  cached.set("draft", [1]);
  return localStorage.getItem("draft");
}

describeBrowsers("the drop-ins", (browser) => {
  test("CachedStorage writes what it holds when the page is hidden or left", async () => {
    const tab = await (await serveBoth(browser)).open();
    for (const leave of [() => tab.reload(), () => tab.hide()]) {
      await tab.evaluate(() => localStorage.clear());
      expect(await tab.evaluate(holdDraft)).toBeNull();
      await leave();
      await expect.poll(() => tab.evaluate(() => localStorage.getItem("draft"))).toBe("[1]");
    }
  });

  test("CachedStorage merges another tab's write", async () => {
    const [other, tab] = await (await serveBoth(browser)).openTabs(2);
    // A frame's write is as external as a tab's, and driving it does not move the focus.
    await tab.evaluate(() => void document.body.append(document.createElement("iframe")));
    await tab.evaluate(holdDraft);
    await tab.evaluate(() => frames[0].localStorage.setItem("draft", "[2]"));
    await expect.poll(() => other.evaluate(() => localStorage.getItem("draft"))).toBe("[1,2]");
  });

  test("full storage reaches onFull, and stays readable", async () => {
    const tab = await (await serveBoth(browser)).open();
    const result = await tab.evaluate(() => {
      const { webBrowserStorage, Storages } = window.ours;
      let isFull = false;
      const storage = new webBrowserStorage.LocalStorage({ onFull: () => (isFull = true) });
      storage.set("kept", [1]);
      for (let size = 2 ** 22, count = 0; size >= 1; size /= 2) {
        for (isFull = false; !isFull; ) storage.set(`${count++}`, "x".repeat(size));
      }
      return [webBrowserStorage.LocalStorage.isAvailable(), Storages.localStorage.get("kept")];
    });
    expect(result).toEqual([true, [1]]);
  });

  test("js-storage's cookies belong to the directory by default, and are removed with their domain", async () => {
    const tab = await (await serveBoth(browser)).open("/shop/cart");
    const names = () => tab.evaluate(() => window.ours.Storages.cookieStorage.keys().sort());
    await tab.evaluate(() => {
      const cookies = window.ours.Storages.cookieStorage;
      cookies.set("near", 1);
      cookies.setConf({ path: "/", domain: location.hostname }).set({ wide: 1, gone: 1 });
    });
    expect(await names()).toEqual(["gone", "near", "wide"]);
    await tab.evaluate(() => window.ours.Storages.cookieStorage.remove("gone"));
    await tab.goto("/");
    expect(await names()).toEqual(["wide"]);
  });
});
