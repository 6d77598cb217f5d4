import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { createServer, type ViteDevServer } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { type Browser, describeBrowsers, type Tab } from "./harness/index.js";

// The same server as `npm start`.
let server: ViteDevServer;
beforeAll(async () => {
  server = await createServer({
    root: join(root, "demo"),
    cacheDir: join(root, ".cache/demo-test"),
    logLevel: "error",
    server: { host: "127.0.0.1", port: 0, watch: null },
  });
  await server.listen();
});
afterAll(() => server.close());

const freshUrl = () => server.resolvedUrls!.local[0].replace("127.0.0.1", `demo-${randomUUID()}.localhost`);

async function open(browser: Browser, url = freshUrl()) {
  const tab = await browser.open(url);
  await tab.waitFor(() => document.querySelector("#cart") !== null);
  return tab;
}

const textOf = (tab: Tab, selector: string) =>
  tab.evaluate((selector) => document.querySelector(selector)?.textContent, selector);
const expectText = (tab: Tab, selector: string) =>
  expect.poll(() => textOf(tab, selector), { timeout: 60_000 });

const shown = (tab: Tab) =>
  tab.evaluate(() => ({
    theme: document.documentElement.dataset.theme,
    note: document.querySelector("textarea")?.value,
    total: document.querySelector("#total")?.textContent,
    statuses: [...document.querySelectorAll(".status")].map((status) => status.textContent),
  }));

describeBrowsers("the demo", (browser) => {
  test("has the inspector, which follows the cart", async () => {
    const tab = await open(browser);
    await tab.click('#mug [aria-label^="Add"]');
    await tab.evaluate(() => {
      window.inspector = document.querySelector("holdfast-inspector")!.shadowRoot;
      inspector.querySelector(".launcher").click();
    });
    await tab.waitFor(() =>
      inspector.querySelector("#keys li")?.textContent.startsWith("cart{mug: 1}savedv2"),
    );
  });

  test("keeps its values through a reload, and two tabs agree", async () => {
    const url = freshUrl();
    const [a, b] = [await open(browser, url), await open(browser, url)];
    await a.click('#theme [value="dark"]');
    await a.type("textarea", "Berth <b>7</b>");
    await a.click('#mug [aria-label^="Add"]');
    await b.click('#mug [aria-label^="Add"]');

    const expected = {
      theme: "dark",
      note: "Berth <b>7</b>",
      total: "$24.00",
      statuses: ["Saved", "Saved", "Saved", "Nothing saved"],
    };
    for (const tab of [a, b]) await expect.poll(() => shown(tab)).toEqual(expected);
    await b.reload();
    await expect.poll(() => shown(b)).toEqual(expected);
    expect([...(await a.problems()), ...(await b.problems())]).toEqual([]);
  });

  test("ends a race of four windows with Holdfast's count whole", async () => {
    const tab = await open(browser);
    await tab.click("#start-race");
    await expectText(tab, "#holdfast").toBe("1000");
    const lost = 1000 - Number(await textOf(tab, "#plain"));
    expect(await textOf(tab, "#race [role=status]")).toContain(
      lost ? `localStorage lost ${lost}.` : "Neither lost",
    );
    await expect.poll(() => tab.evaluate(() => Object.keys(localStorage))).toEqual([]);
  });
});

describeBrowsers(
  "the demo's other paths",
  (browser) => {
    test("races with windows opened one by one when pop-ups are blocked", async () => {
      const tab = await open(browser);
      await tab.evaluate(() => {
        window.allowPopUps = window.open;
        window.open = () => null;
      });
      await tab.click("#start-race");
      await expectText(tab, "#race [role=status]").toMatch(/^1 of 4 windows ready. If pop-ups are blocked/);
      await tab.evaluate(() => {
        window.open = window.allowPopUps;
      });
      await tab.click("#open-window");
      await tab.click("#race-now");
      await expectText(tab, "#holdfast").toBe("500");
    });

    test("migrates the first release's cart", async () => {
      const tab = await open(browser);
      await tab.click('#compass [aria-label^="Add"]');
      await expectText(tab, "#cart .status").toBe("Saved");
      await tab.click("#old-cart");
      await expectText(tab, "#total").toBe("$72.00");
      await expectText(tab, "code").toContain('["mug","anchor","mug"]');
      await tab.reload();
      await expectText(tab, "code").toContain('{"mug":2,"anchor":1}');
    });

    test("keeps an edit to the last of 10,000 rows, and renders few of them", async () => {
      const tab = await open(browser);
      const scrollToEnd = async () => {
        await expectText(tab, "#logbook .status").toBe("Saved");
        await tab.evaluate(() => document.querySelector(".windowed")!.scrollTo(0, 1e6));
        await tab.waitFor(() => document.querySelector('[aria-label="Entry 10000"]') !== null);
      };
      await tab.click("#fill-log");
      await scrollToEnd();
      await tab.click('[aria-label="Entry 10000 is done"]');
      await expectText(tab, "#logbook .status").toBe("Saved");
      await tab.reload();
      await scrollToEnd();
      const counts = await tab.evaluate(() =>
        ["li", "li:last-child :checked"].map((each) => document.querySelectorAll(`#logbook ${each}`).length),
      );
      expect(counts).toEqual([12, 1]);
    });

    test("drops the coupon once it has expired", async () => {
      const tab = await open(browser);
      await tab.click('#mug [aria-label^="Add"]');
      await tab.click("#coupon button");
      await tab.reload();
      await expectText(tab, "#total").toBe("$10.80");
      await tab.page.evaluateOnNewDocument("{ const now = Date.now; Date.now = () => now() + 31_000; }");
      await tab.reload();
      await expectText(tab, "#total").toBe("$12.00");
    });

    test("says when storage is full, and saves once it is freed", async () => {
      const tab = await open(browser);
      await tab.click("#fill");
      await tab.type("textarea", "Kept");
      await expectText(tab, "#note .status").toBe("Not saved: storage is full");
      await tab.click("#fill");
      await expectText(tab, "#note .status").toBe("Saved");
      await tab.reload();
      await expect.poll(() => shown(tab)).toMatchObject({ note: "Kept" });
    });
  },
  ["chromium"],
);
